//! Runs the Python tests on the module that `cargo test` has just built, which spares a second build.

use std::env::{self, consts};
use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn the_package_passes_its_tests() {
    let signals = if cfg!(unix) { "" } else { " and not posix" };
    pytest(&format!("not data and not cuda and not torch{signals}"));
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON) and the public data (SPANWISE_DATA)"]
fn the_package_passes_its_tests_on_public_data() {
    pytest("data");
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON) and a CUDA driver (SPANWISE_CUDA)"]
fn the_package_passes_its_tests_on_cuda() {
    pytest("cuda");
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON) with PyTorch (SPANWISE_TORCH)"]
fn the_package_passes_its_tests_with_pytorch() {
    pytest("torch");
}

/// Runs the tests with these markers. There must be some, and `conftest.py` lets none be skipped.
fn pytest(markers: &str) {
    let python = env::var_os("SPANWISE_PYTHON").expect("this test needs SPANWISE_PYTHON");
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = tempfile::tempdir().unwrap();
    let package = folder.path().join("spanwise");
    fs::create_dir(&package).unwrap();
    for file in fs::read_dir(here.join("python/spanwise"))
        .unwrap()
        .map(Result::unwrap)
        .filter(|file| file.path().is_file())
    {
        fs::copy(file.path(), package.join(file.file_name())).unwrap();
    }
    let library = env::current_exe().unwrap().with_file_name(format!(
        "{}spanwise_native{}",
        consts::DLL_PREFIX,
        consts::DLL_SUFFIX
    ));
    fs::copy(library, package.join(if cfg!(windows) { "_native.pyd" } else { "_native.abi3.so" }))
        .unwrap();
    let mut pytest = Command::new(python);
    pytest
        .args(["-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", markers])
        .arg(here.join("tests"));
    if markers != "torch" {
        // Collecting that file imports PyTorch.
        pytest.arg("--ignore").arg(here.join("tests/test_torch.py"));
    }
    assert!(pytest.env("PYTHONPATH", folder.path()).status().unwrap().success());
}
