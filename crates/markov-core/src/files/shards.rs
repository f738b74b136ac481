//! The files in which the jobs of a cluster leave their parts of a run.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::WriteError;
use crate::sampling::{Fingerprint, Job};
use crate::text::{ReadError, ReadErrorKind, read_bytes};

const FORMAT: &str = "nanorel shard";
const VERSION: u32 = 1;
/// The missing shards that an error lists.
const MOST_LISTED: usize = 20;

/// What any version of the file has.
#[derive(Deserialize)]
struct Heading {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct ShardFile {
    format: String,
    version: u32,
    run: String,
    job: String,
    /// Of the text of the results, which a full disk or an editor may have changed.
    checksum: String,
    results: Box<RawValue>,
}

fn checksum(results: &RawValue) -> String {
    format!("{:016x}", Fingerprint::new(results.get()).value())
}

/// Writes one job's results as JSON. `run` is any text that all jobs of the run share, such as its
/// seed and its samples.
///
/// The file appears whole or not at all. So a job that was lost is simply run again.
///
/// # Errors
/// [`WriteError::Io`].
///
/// # Example
/// ```
/// use markov_core::files::{merge_shards, save_shard};
/// use markov_core::{Ctmc, Job, Proportion, Sampling, Shard};
///
/// # let folder = tempfile::tempdir()?;
/// let unit = Ctmc::from_triplets(2, [(0, 1, 0.1)])?;
/// let paths = ["0.json", "1.json"].map(|name| folder.path().join(name));
/// for (index, path) in (0..).zip(&paths) {
///     let job = Job::new(index, 2)?;
///     let failed = unit.simulate_reach_shard(1, 2.0, &Sampling::range(7, job.share_of(1000)))?;
///     save_shard(path, "seed 7, 1000 samples", job, &failed)?;
/// }
/// let whole = merge_shards(&paths, Shard::<Proportion>::merge)?;
/// assert_eq!(*whole.tally(), unit.simulate_reach(1, 2.0, &Sampling::new(7, 1000))?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn save_shard(
    path: impl AsRef<Path>,
    run: &str,
    job: Job,
    results: &impl Serialize,
) -> Result<(), WriteError> {
    let path = path.as_ref();
    // A job that was given up for lost may still be writing, so each process has a draft of its
    // own.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".{name}.{}.part", std::process::id()));
    let write = || -> io::Result<()> {
        let results = serde_json::value::to_raw_value(results)?;
        let (format, run, job) = (FORMAT.into(), run.into(), job.to_string());
        let shard =
            ShardFile { format, version: VERSION, run, job, checksum: checksum(&results), results };
        let mut file = File::create(&draft)?;
        file.write_all(&serde_json::to_vec(&shard)?)?;
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    write().map_err(|source| {
        // The first failure is the one to report.
        let _ = fs::remove_file(&draft);
        WriteError::Io { path: path.into(), source }
    })
}

/// Reads the files of all the jobs of a run, in any order, and merges them in that of the jobs.
///
/// [`save_shard`] has an example.
///
/// # Errors
/// One that names the file, if it is cut short, damaged, repeated or of another run, or if `merge`
/// refuses it. One that names the jobs, if some are missing.
pub fn merge_shards<T: DeserializeOwned, E: Display>(
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
    mut merge: impl FnMut(&mut T, &T) -> Result<(), E>,
) -> Result<T, ReadError> {
    let mut shards =
        paths.into_iter().map(|path| Loaded::read(path.as_ref())).collect::<Result<Vec<_>, _>>()?;
    shards.sort_by_key(|shard| shard.job.index());
    let Some((first, others)) = shards.split_first() else {
        return Err(ReadError::new("the shards", None, ReadErrorKind::Missing, "there are none"));
    };
    check_set(first, &shards)?;
    let mut whole = first.results()?;
    for shard in others {
        merge(&mut whole, &shard.results()?).map_err(|cause| {
            shard
                .error(ReadErrorKind::Value, format!("it does not go with {}: {cause}", first.name))
        })?;
    }
    Ok(whole)
}

/// Checks that shards, in the order of their jobs, are those of one run, each once.
fn check_set(first: &Loaded, shards: &[Loaded]) -> Result<(), ReadError> {
    let describe = |shard: &Loaded| format!("shard {} of `{}`", shard.job, shard.file.run);
    let is_foreign = |shard: &&Loaded| {
        (&shard.file.run, shard.job.count()) != (&first.file.run, first.job.count())
    };
    if let Some(foreign) = shards.iter().find(is_foreign) {
        let message =
            format!("it is {}, but {} is {}", describe(foreign), first.name, describe(first));
        return Err(foreign.error(ReadErrorKind::Value, message));
    }
    if let Some([earlier, later]) = shards.windows(2).find(|pair| pair[0].job == pair[1].job) {
        let message = format!("it repeats shard {}, which is in {}", later.job, earlier.name);
        return Err(later.error(ReadErrorKind::Repeated, message));
    }
    let count = first.job.count();
    let is_missing =
        |index: &u32| shards.binary_search_by_key(index, |shard| shard.job.index()).is_err();
    let missing: Vec<String> = (0..count)
        .filter(is_missing)
        .take(MOST_LISTED)
        .map(|index| format!("{index}/{count}"))
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    let more = if count as usize > shards.len() + missing.len() { " and more" } else { "" };
    let message = format!("its run lacks the shards {}{more}; run those again", missing.join(", "));
    Err(first.error(ReadErrorKind::Missing, message))
}

struct Loaded {
    name: String,
    job: Job,
    file: ShardFile,
}

impl Loaded {
    fn read(path: &Path) -> Result<Self, ReadError> {
        let (name, bytes) = (path.display().to_string(), read_bytes(path)?);
        let error = |kind, message: &str| ReadError::new(&name, None, kind, message);
        let unreadable = |cause: serde_json::Error| match cause.is_eof() {
            true => error(ReadErrorKind::Missing, "it is cut short; run its job again"),
            false => error(ReadErrorKind::Layout, &format!("it is no shard: {cause}")),
        };
        let Heading { format, version } = serde_json::from_slice(&bytes).map_err(unreadable)?;
        if (format.as_str(), version) != (FORMAT, VERSION) {
            let message =
                format!("it is version {version} of `{format}`, not {VERSION} of `{FORMAT}`");
            return Err(error(ReadErrorKind::Unsupported, &message));
        }
        let file: ShardFile = serde_json::from_slice(&bytes).map_err(unreadable)?;
        match file.job.parse() {
            Ok(job) if file.checksum == checksum(&file.results) => Ok(Self { name, job, file }),
            _ => Err(error(
                ReadErrorKind::Value,
                "it has changed since it was saved; run its job again",
            )),
        }
    }

    fn results<T: DeserializeOwned>(&self) -> Result<T, ReadError> {
        serde_json::from_str(self.file.results.get()).map_err(|cause| {
            self.error(
                ReadErrorKind::Layout,
                format!("it has other results, of `{}`: {cause}", self.file.run),
            )
        })
    }

    fn error(&self, kind: ReadErrorKind, message: String) -> ReadError {
        ReadError::new(&self.name, None, kind, message)
    }
}
