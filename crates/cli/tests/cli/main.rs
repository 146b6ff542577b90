//! The command, run as users run it.

mod accuracy;
mod agenda;
#[cfg(unix)]
mod cluster;
mod cuda;
mod dep;
#[cfg(target_os = "linux")]
mod disasters;
mod documents;
#[cfg(unix)]
mod files;
mod grammar;
mod induce;
mod induction;
mod latent;
#[cfg(target_os = "linux")]
mod manual;
#[cfg(target_os = "linux")]
mod memory;
mod raw_text;
mod runs;
mod saved;
mod sentences;
mod shards;
#[cfg(unix)]
mod signals;
mod trees;

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

/// A scratch folder holding the sample files.
struct Folder(TempDir);

#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

impl Folder {
    fn new() -> Self {
        #[cfg(unix)]
        signals::stop_ignoring_ctrl_c();
        let folder = Self(TempDir::new().unwrap());
        folder.copy("docs/examples", "");
        folder
    }

    /// Copies the files of one of the repository's folders.
    fn copy(&self, from: &str, to: &str) {
        let to = self.0.path().join(to);
        fs::create_dir_all(&to).unwrap();
        for file in fs::read_dir(repository().join(from)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), to.join(file.file_name())).unwrap();
        }
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name).unwrap()).unwrap()
    }

    /// A script for bash, which finds the command by its name.
    fn shell(&self, script: &str) -> Command {
        let built = Path::new(env!("CARGO_BIN_EXE_spanwise")).parent().unwrap().display();
        let mut command = Command::new("bash");
        command.args(["-euo", "pipefail", "-c", script]).current_dir(&self.0).envs(LOCAL_MPI);
        command.env("PATH", format!("{built}:{}", std::env::var("PATH").unwrap()));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run_shell(&self, script: &str) -> Ran {
        self.shell(script).output().unwrap().into()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_spanwise"));
        command.current_dir(&self.0).args(args.split_whitespace());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, args: &str, input: &str) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let input = input.to_owned();
        std::thread::spawn(move || stdin.write_all(input.as_bytes()));
        child.wait_with_output().unwrap().into()
    }

    /// The output of a run that must succeed.
    #[track_caller]
    fn ok(&self, args: &str, input: &str) -> String {
        let ran = self.run(args, input);
        assert_eq!(ran.status, 0, "{args}: {}", ran.err);
        ran.out
    }

    #[track_caller]
    fn fails(&self, args: &str, input: &str, status: i32, message: &str) {
        let ran = self.run(args, input);
        assert!(ran.status == status && ran.err.contains(message), "{args}: {ran:?}");
    }
}

/// A file of the public data.
fn data(name: &str) -> String {
    format!("{}/{name}", std::env::var("SPANWISE_DATA").expect("this test needs SPANWISE_DATA"))
}

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().filter_map(|token| token.trim_end_matches(',').parse().ok()).collect()
}

/// Each may be off by the numerics promise.
fn is_close(got: f64, want: f64) -> bool {
    (got - want).abs() <= 2e-4 + 2e-5 * want.abs()
}

#[track_caller]
fn assert_same_numbers(got: &str, want: &str) {
    let got = numbers(got);
    let want = numbers(want);
    assert!(
        got.len() == want.len()
            && want.len() > 2
            && got.iter().zip(&want).all(|(got, want)| is_close(*got, *want)),
        "{got:?} against {want:?}"
    );
}

fn signal(name: &str, process: impl std::fmt::Display) {
    let script = format!("kill -{name} {process}");
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

/// Lets Open MPI run as root and on too few cores, and keeps it to this machine.
const LOCAL_MPI: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
];
