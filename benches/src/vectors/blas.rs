//! Finding the fastest kernel of the BLAS inside each Python package.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use crate::python::interpreter;
use crate::report::Report;

const VARIABLE: &str = "OPENBLAS_CORETYPE";

/// The kernels of x86-64 for AVX2 and for AVX-512. Those of later processors multiply as these do.
const KERNELS: [&str; 3] = ["Haswell", "Zen", "SkylakeX"];

/// Variables for a Python process.
pub(super) type Environment = Option<(&'static str, &'static str)>;

/// The environments that have been found, by package.
#[derive(Default)]
pub(super) struct Kernels(HashMap<&'static str, Environment>);

impl Kernels {
    /// The environment in which `package` multiplies fastest. The report gets every trial.
    pub(super) fn fastest(
        &mut self,
        package: &'static str,
        report: &mut Report,
    ) -> Result<Environment> {
        if let Some(&known) = self.0.get(package) {
            return Ok(known);
        }
        let forced = KERNELS.map(|kernel| Some((VARIABLE, kernel)));
        let mut trials = Vec::new();
        for environment in [None].into_iter().chain(forced) {
            trials.extend(Trial::run(package, environment)?);
        }
        let best = trials.iter().max_by(|a, b| a.speed.total_cmp(&b.speed));
        let best = best.and_then(|trial| trial.environment);
        for trial in &trials {
            let asked = trial.environment.map_or("unset", |(_, kernel)| kernel);
            let is_used = trial.environment == best;
            let cells = [
                (VARIABLE, asked.to_owned()),
                ("kernel", trial.kernel.clone()),
                ("threads", trial.threads.to_string()),
                ("GFLOP/s in `f32`", format!("{:.0}", trial.speed)),
                ("used", if is_used { "yes" } else { "" }.to_owned()),
            ];
            report.tabulate("The peers' BLAS", package, &cells);
        }
        if trials.is_empty() {
            report.note(format!(
                "The BLAS of {package} was not checked: `blas.py {package}` fails."
            ));
        }
        self.0.insert(package, best);
        Ok(best)
    }
}

struct Trial {
    environment: Environment,
    kernel: String,
    threads: usize,
    speed: f64,
}

impl Trial {
    /// `None` if a package is missing, or the processor lacks the kernel's instructions.
    fn run(package: &str, environment: Environment) -> Result<Option<Self>> {
        let mut command = interpreter();
        let output = command
            .args(["blas.py", package])
            .envs(environment)
            .output();
        let Some(output) = output.ok().filter(|output| output.status.success()) else {
            return Ok(None);
        };
        let (kernel, threads, speed) = serde_json::from_slice(&output.stdout)?;
        ensure!(threads == 1, "the BLAS of {package} has {threads} threads");
        Ok(Some(Self {
            environment,
            kernel,
            threads,
            speed,
        }))
    }
}
