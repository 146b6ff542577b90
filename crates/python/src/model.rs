//! A dependency model and its file.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::dep;

use crate::errors::exception;
use crate::grammar::Source;

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Model(pub(crate) dep::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, source: Source) -> PyResult<Self> {
        py.detach(|| dep::Model::read(source.open()?)).map(Self).map_err(exception)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(exception)
    }

    fn to_bytes(&self) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.write(&mut bytes)?;
        Ok(bytes)
    }
}
