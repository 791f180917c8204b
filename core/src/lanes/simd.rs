//! The choice of instruction set.

use std::fmt;
use std::str::FromStr;

use fearless_simd::{Level, Simd as Token};

use super::Lanes;
use super::wide::Wide;

/// A computation that is written once for any lane type. [`Simd::run`] runs it on one instruction set.
pub trait LaneTask {
    /// What the work returns.
    type Output;
    /// Runs the computation. `zero` is a value of the lane type, from which to make others with [`Lanes::splat`].
    fn run<L: Lanes>(self, zero: L) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Simd(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Simd {
    /// One particle at a time, on any processor.
    pub const SCALAR: Self = Self(Kind::Scalar);

    /// Every instruction set that this processor has, narrowest first.
    pub fn available() -> Vec<Self> {
        let kinds = [
            Some(Kind::Scalar),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Kind::Avx2),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Kind::Avx512),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Kind::Neon),
        ];
        kinds.into_iter().flatten().map(Self).collect()
    }

    /// The widest instruction set that this processor has.
    pub fn widest() -> Self {
        Self::available().pop().unwrap_or(Self::SCALAR)
    }

    /// `scalar`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Kind::Neon(_) => "neon",
        }
    }

    /// The number of particles that the instruction set processes at once.
    pub fn lanes(self) -> usize {
        struct Count;
        impl LaneTask for Count {
            type Output = usize;
            fn run<L: Lanes>(self, _: L) -> usize {
                L::COUNT
            }
        }
        self.run(Count)
    }

    /// Runs a task on this instruction set.
    #[inline(always)]
    pub fn run<T: LaneTask>(self, task: T) -> T::Output {
        match self.0 {
            Kind::Scalar => run_scalar(task),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2(token) => run_wide(token, task),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512(token) => run_wide(token, task),
            #[cfg(target_arch = "aarch64")]
            Kind::Neon(token) => run_wide(token, task),
        }
    }
}

// This is not inlined, so that the vector paths do not pay for its stack frame.
#[inline(never)]
fn run_scalar<T: LaneTask>(task: T) -> T::Output {
    task.run(0.0)
}

#[inline(always)]
fn run_wide<S: Token, T: LaneTask>(token: S, task: T) -> T::Output {
    token.vectorize(
        #[inline(always)]
        || task.run(Wide::zero(token)),
    )
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Simd {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let available = Self::available();
        available.iter().copied().find(|simd| simd.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|simd| simd.name()).collect();
            format!("this processor has no instruction set `{name}`; it has {}", names.join(", "))
        })
    }
}
