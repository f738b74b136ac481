//! BiCGStab (van der Vorst 1992) on the preconditioned equations.
//!
//! BiCGStab can diverge where the flow has a strong drift. Its work is then dropped for some steps
//! of Richardson's iteration, which is slower but always converges on these matrices.

use super::budget::ProductBudget;
use super::preconditioner::{Preconditioned, largest, sums};
use crate::error::Error;

/// BiCGStab's residual may rise for this many iterations, while it finds the slowest modes.
pub(super) const STALL_ITERATIONS: usize = 100;
/// A residual this large calls for a new scale.
const DIVERGED: f64 = 1e100;
/// The least cosine that ω is chosen for. A tiny ω would cost the next step its digits (Sleijpen
/// and van der Vorst 1995).
const LEAST_COSINE: f64 = 0.7;

/// When the residual is small enough.
#[derive(Clone, Copy)]
pub(super) struct StoppingRule {
    /// Once no entry is above this,
    pub absolute: f64,
    /// or above this share of the largest at the start.
    pub reduction: f64,
    /// Iterations without a new best residual before BiCGStab is given up, at the least.
    pub stall_iterations: usize,
}

/// How long to fall back on Richardson's iteration before BiCGStab starts again.
#[derive(Clone, Copy)]
pub(super) struct RestartPolicy {
    /// They double each time that BiCGStab fails.
    pub richardson_steps: usize,
}

impl Default for RestartPolicy {
    fn default() -> Self {
        Self { richardson_steps: 64 }
    }
}

/// Improves `start`, or zero, towards `A x = source`, whose rows are divided by the `dᵢ`.
///
/// Returns the new `x`, and whether it met the rule.
pub(super) fn improve(
    system: &Preconditioned,
    source: &[f64],
    start: Option<&[f64]>,
    rule: StoppingRule,
    restart: &mut RestartPolicy,
    budget: &ProductBudget<'_>,
) -> Result<(Vec<f64>, bool), Error> {
    let zeros = || vec![0.0; source.len()];
    let (mut y, mut image, mut scratch) = (zeros(), zeros(), zeros());
    let right = system.right_side(source);
    if let Some(x) = start {
        system.transform(x, &mut y);
        system.apply(&y, &mut image, &mut scratch, |_, _| [0.0]);
    }
    let residual: Vec<f64> = right.iter().zip(&image).map(|(right, image)| right - image).collect();
    let before = largest(&residual);
    let enough = rule.absolute.max(before * rule.reduction);

    let (step, mut after) =
        bicgstab(system, residual, enough, rule.stall_iterations, &mut scratch, budget)?;
    if after <= enough.max(before / 2.0) {
        for (y, step) in y.iter_mut().zip(step) {
            *y += step;
        }
    } else {
        for _ in 0..restart.richardson_steps {
            after = richardson_step(system, &right, &mut y, &mut image, &mut scratch);
            if !(after > enough && after < DIVERGED && budget.spend(1)?) {
                break;
            }
        }
        restart.richardson_steps = restart.richardson_steps.saturating_mul(2);
    }
    let mut x = image;
    system.transform_back(&y, &mut x);
    Ok((x, after <= enough))
}

/// Adds its residual to `y`, and returns the largest entry of that.
fn richardson_step(
    system: &Preconditioned,
    right: &[f64],
    y: &mut [f64],
    residual: &mut [f64],
    scratch: &mut [f64],
) -> f64 {
    system.apply(y, residual, scratch, |_, _| [0.0]);
    largest(&system.by_parts([y, residual], |part, [y, residual]| {
        for ((y, residual), right) in y.iter_mut().zip(&mut *residual).zip(&right[part.rows()]) {
            *residual = right - *residual;
            *y += *residual;
        }
        largest(residual)
    }))
}

/// The shadow residual. Any fixed vector would do, and one without a pattern avoids exact
/// breakdowns: these are the top bits of a multiplicative hash, in [1, 2).
#[inline(always)]
fn shadow(i: usize) -> f64 {
    1.0 + f64::from((i as u32).wrapping_mul(0x9e37_79b9) >> 24) / 256.0
}

/// A step `y` that would shrink the residual `r`, and the largest entry left. The names are the
/// paper's.
fn bicgstab(
    system: &Preconditioned,
    mut r: Vec<f64>,
    enough: f64,
    stall_iterations: usize,
    scratch: &mut [f64],
    budget: &ProductBudget<'_>,
) -> Result<(Vec<f64>, f64), Error> {
    let zeros = || vec![0.0; r.len()];
    let (mut y, mut v, mut t, mut p) = (zeros(), zeros(), zeros(), r.clone());
    let [mut rho] = sums(r.len(), |i| [shadow(i) * r[i]]);
    let mut norm = largest(&r);
    let (mut best, mut best_at, mut iteration) = (f64::INFINITY, 0, 0);
    // The longer it has made progress, the longer it may stall.
    while norm > enough
        && norm < DIVERGED
        && iteration < stall_iterations + 2 * best_at
        && budget.spend(2)?
    {
        iteration += 1;
        // The step of BiCG.
        let [shadow_v] = system.apply(&p, &mut v, scratch, |i, v| [shadow(i) * v]);
        let alpha = rho / shadow_v;
        if !alpha.is_finite() {
            break;
        }
        system.by_parts([&mut r], |part, [r]| {
            for (r, v) in r.iter_mut().zip(&v[part.rows()]) {
                *r -= alpha * v;
            }
        });

        // The stabilizing step, which minimizes the residual along `t`.
        let terms =
            |i: usize, t: f64| [t * r[i], t * t, r[i] * r[i], shadow(i) * r[i], shadow(i) * t];
        let [tr, tt, rr, shadow_r, shadow_t] = system.apply(&r, &mut t, scratch, terms);
        let omega = (tr / tt).abs().max(LEAST_COSINE * (rr / tt).sqrt()).copysign(tr);
        let omega = if omega.is_finite() { omega } else { 0.0 };
        let next_rho = shadow_r - omega * shadow_t;
        let beta = next_rho / rho * (alpha / omega);
        rho = next_rho;
        norm = largest(&system.by_parts([&mut y, &mut r, &mut p], |part, [y, r, p]| {
            let (v, t) = (&v[part.rows()], &t[part.rows()]);
            for ((((y, r), p), v), t) in y.iter_mut().zip(&mut *r).zip(p).zip(v).zip(t) {
                *y += alpha * *p + omega * *r;
                *r -= omega * t;
                *p = *r + beta * (*p - omega * v);
            }
            largest(r)
        }));
        if norm < best / 2.0 {
            (best, best_at) = (norm, iteration);
        }
        if !beta.is_finite() {
            break;
        }
    }
    Ok((y, norm))
}
