//! Running every test that this machine can, and showing the others as ignored.
//!
//! A test that needs more than Rust is marked `#[ignore = "needs … (SPANWISE_X)"]`, so that plain
//! `cargo test` never passes it unrun. It is run here if every variable in its reason can be set.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::process::{Result, Variables, cargo, root, run};
use crate::{cuda, mpi, python};

const DATA: &str = "SPANWISE_DATA";

/// A test that is marked as ignored.
struct Marked {
    name: String,
    reason: String,
}

impl Marked {
    /// The variables that its reason names.
    fn needs(&self) -> impl Iterator<Item = &str> {
        self.reason.split(['(', ')']).filter(|part| part.starts_with("SPANWISE_"))
    }
}

/// The built tests, and what this machine has for them.
struct Suite {
    mpi: Option<&'static str>,
    variables: Variables,
}

/// `args` go to `cargo test`.
pub(crate) fn all(args: &[String]) -> Result {
    let suite = Suite::prepare(false)?;
    let left_out: Vec<Marked> =
        suite.marked()?.into_iter().filter(|test| !suite.can_run(test)).collect();
    let mut command = suite.cargo_test();
    command.args(args).args((!args.iter().any(|arg| arg == "--")).then_some("--"));
    // With a filter of the user's, names match in part.
    command.arg("--include-ignored").args(args.is_empty().then_some("--exact"));
    run(command.args(left_out.iter().flat_map(|test| ["--skip", &test.name])))?;
    show_ignored(&left_out);
    let names: Vec<&str> = left_out.iter().map(|test| &*test.name).collect();
    fs::write(left_out_file(), names.join("\n")).map_err(|error| error.to_string())
}

/// Runs what [`all`] left out, with PyTorch too. Only the public data may be missing, since it is
/// not in the repository and cannot be installed.
pub(crate) fn rest() -> Result {
    let names = fs::read_to_string(left_out_file()).map_err(|_| "run cargo xtask test first")?;
    let suite = Suite::prepare(true)?;
    let mut tests = suite.marked()?;
    tests.retain(|test| names.lines().any(|name| name == test.name));
    let (runnable, left_out): (Vec<_>, Vec<_>) =
        tests.into_iter().partition(|test| suite.can_run(test));
    if !runnable.is_empty() {
        let mut command = suite.cargo_test();
        command.args(["--tests", "--", "--ignored", "--exact"]);
        run(command.args(runnable.iter().map(|test| &test.name)))?;
    }
    show_ignored(&left_out);
    let lacks_data = |test: &Marked| !suite.has(DATA) && test.needs().any(|need| need == DATA);
    match left_out.iter().find(|test| !lacks_data(test)) {
        Some(test) => Err(format!("{} did not run: {}", test.name, test.reason)),
        None => Ok(()),
    }
}

fn left_out_file() -> PathBuf {
    root().join("target/tests-left-out.txt")
}

fn show_ignored(tests: &[Marked]) {
    tests.iter().for_each(|test| println!("test {} ... ignored, {}", test.name, test.reason));
    println!("{} tests ignored", tests.len());
}

impl Suite {
    /// Builds the tests and installs what they need. PyTorch is several gigabytes.
    fn prepare(installs_torch: bool) -> Result<Self> {
        let mut suite = Self { mpi: mpi::feature(), variables: Variables::new() };
        let mut build = suite.cargo_test();
        // Downloads and the build wait on different things.
        std::thread::scope(|scope| {
            let built = scope.spawn(|| run(build.arg("--no-run")));
            suite.provide(installs_torch);
            built.join().expect("running cargo does not panic")
        })?;
        Ok(suite)
    }

    fn provide(&mut self, installs_torch: bool) {
        let variables = &mut self.variables;
        let without = |what: &str, error: String| eprintln!("testing without {what}: {error}");
        // Each test runs in its own package's folder.
        let data = env::var_os(DATA).and_then(|data| std::path::absolute(data).ok());
        variables.extend(data.map(|data| (DATA, data.into())));
        variables.extend(self.mpi.map(|_| ("SPANWISE_MPI", "1".into())));
        match python::environment("requirements-test.txt") {
            Ok(python) => drop(variables.insert("SPANWISE_PYTHON", python.into())),
            Err(error) => without("Python", error),
        }
        match installs_torch.then(|| python::environment("requirements-torch.txt")) {
            Some(Ok(_)) => drop(variables.insert("SPANWISE_TORCH", "1".into())),
            Some(Err(error)) => without("PyTorch", error),
            None => {}
        }
        cuda::provide_driver(variables).unwrap_or_else(|error| without("CUDA", error));
    }

    fn has(&self, variable: &str) -> bool {
        self.variables.contains_key(variable)
    }

    /// A test that is ignored without naming a variable never runs.
    fn can_run(&self, test: &Marked) -> bool {
        test.needs().next().is_some() && test.needs().all(|need| self.has(need))
    }

    fn cargo_test(&self) -> Command {
        let mut command = cargo("test --workspace --locked");
        command.args(self.mpi).envs(&self.variables);
        command
    }

    /// A listing gives their names, and asking to run them gives their reasons.
    fn marked(&self) -> Result<Vec<Marked>> {
        let listing = self.harness_output(["--list", "--ignored"])?;
        let names: Vec<&str> =
            listing.lines().filter_map(|line| line.strip_suffix(": test")).collect();
        let options = ["--color=never", "--format=pretty", "--exact"];
        let report = self.harness_output(options.into_iter().chain(names.iter().copied()))?;
        let with_reason = |name: &&str| {
            let start = format!("test {name} ... ignored, ");
            let reason = report.lines().find_map(|line| line.strip_prefix(&start));
            let reason = reason.ok_or_else(|| format!("{name} is ignored without a reason"))?;
            Ok(Marked { name: (*name).to_owned(), reason: reason.to_owned() })
        };
        names.iter().map(with_reason).collect()
    }

    fn harness_output<'a>(&self, args: impl IntoIterator<Item = &'a str>) -> Result<String> {
        let mut command = self.cargo_test();
        command
            .env("CARGO_TERM_QUIET", "true")
            .args(["--tests", "--"])
            .args(args)
            .stderr(Stdio::inherit());
        let output = command.output().map_err(|error| error.to_string())?;
        if output.status.success() {
            Ok(String::from_utf8_lossy(&output.stdout).into_owned())
        } else {
            Err(format!("listing the tests failed ({})", output.status))
        }
    }
}
