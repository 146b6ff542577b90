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
        let options = options.device(self.device);
        match self.number {
            Some(number) => options.gpu(Gpu::Number(number)),
            None => options,
        }
    }
}

impl FromStr for DeviceName {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "cpu" => Ok(Self { device: Device::Cpu, number: None }),
            "cuda" => Ok(Self { device: Device::Cuda, number: None }),
            _ => match name.strip_prefix("cuda:").map(str::parse) {
                Some(Ok(number)) => Ok(Self { device: Device::Cuda, number: Some(number) }),
                _ => {
                    let cause = format!("device must be one of cpu, cuda, cuda:N, not {name:?}");
                    Err(Error::new(ErrorKind::Options, cause))
                }
            },
        }
    }
}
