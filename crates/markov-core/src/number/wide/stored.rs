//! A [`Wide`] is stored as text, which parses back to the same bits. A JSON number loads too.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use super::Wide;

impl Serialize for Wide {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Wide {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Serde's own way to take either form goes through `f64`. That would read `1e-400` as 0, in
        // JSON and in a CSV file that was stored before. Only `serde_json` can hand over the
        // digits.
        let format = std::any::type_name::<D>().trim_start_matches("&mut ");
        let text = if format.starts_with("serde_json::") {
            let raw = Box::<RawValue>::deserialize(deserializer)?;
            serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().to_owned())
        } else {
            String::deserialize(deserializer)?
        };
        text.parse().map_err(D::Error::custom)
    }
}
