//! The names of devices.

use std::str::FromStr;

use crate::{Device, Error, ErrorKind, Gpu, ParserOptions};

/// A device as users name it: `cpu`, `cuda`, or with a GPU's number `cuda:1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DeviceName {
    device: Device,
    number: Option<usize>,
}

impl DeviceName {
    /// Its kind.
    pub fn device(self) -> Device {
        self.device
    }

    /// Sets the device, and the GPU if this names one.
    pub fn apply(self, options: ParserOptions) -> ParserOptions {
        self.number
            .map(Gpu::Number)
            .into_iter()
            .fold(options.device(self.device), ParserOptions::gpu)
    }
}

impl FromStr for DeviceName {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match (name, name.strip_prefix("cuda:").and_then(|number| number.parse().ok())) {
            ("cpu", _) => Ok(Self { device: Device::Cpu, number: None }),
            ("cuda", number) | (_, number @ Some(_)) => Ok(Self { device: Device::Cuda, number }),
            _ => Err(Error::new(
                ErrorKind::Options,
                format!("device must be one of cpu, cuda, cuda:N, not {name:?}"),
            )),
        }
    }
}
