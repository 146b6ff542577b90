//! Choosing a back end at run time.

use std::fmt;
use std::str::FromStr;

use crate::Simd;
use crate::portable::Portable;
#[cfg(target_arch = "x86_64")]
use crate::x86::{Avx2, Avx512};

const OVERRIDE: &str = "SPANWISE_SIMD";

/// An instruction set that this processor has: `portable`, `avx2` or `avx512`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Backend(Kind);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

/// Code that is generic over the back end.
pub trait Visitor {
    /// What it returns.
    type Output;
    /// Runs with the chosen back end.
    fn visit<S: Simd>(self, simd: S) -> Self::Output;
}

/// A back end was asked for that does not exist or that this processor lacks.
#[derive(Debug, Clone, thiserror::Error)]
#[error("no SIMD back end {name:?} on this processor; {OVERRIDE} may be one of: {available}")]
pub struct BackendError {
    name: String,
    available: String,
}

impl Backend {
    /// The back ends that can run here, widest first.
    pub fn available() -> Vec<Self> {
        let mut kinds = Vec::new();
        #[cfg(target_arch = "x86_64")]
        kinds.extend([Avx512::detect().map(Kind::Avx512), Avx2::detect().map(Kind::Avx2)]);
        kinds.extend([Some(Kind::Portable)]);
        kinds.into_iter().flatten().map(Self).collect()
    }

    /// The back end named by `SPANWISE_SIMD`, or else the widest.
    pub fn detect() -> Result<Self, BackendError> {
        match std::env::var_os(OVERRIDE) {
            Some(name) if !name.is_empty() => name.to_string_lossy().parse(),
            _ => Ok(Self::available()[0]),
        }
    }

    /// Runs generic code with this back end.
    pub fn visit<V: Visitor>(self, visitor: V) -> V::Output {
        match self.0 {
            Kind::Portable => visitor.visit(Portable),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2(token) => visitor.visit(token),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512(token) => visitor.visit(token),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512(_) => "avx512",
        })
    }
}

impl FromStr for Backend {
    type Err = BackendError;

    fn from_str(name: &str) -> Result<Self, BackendError> {
        let backends = Self::available();
        let names: Vec<String> = backends.iter().map(Self::to_string).collect();
        match names.iter().position(|known| known.eq_ignore_ascii_case(name)) {
            Some(index) => Ok(backends[index]),
            None => Err(BackendError { name: name.to_owned(), available: names.join(", ") }),
        }
    }
}
