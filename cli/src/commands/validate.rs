//! `lahar validate`: runs the validation cases.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use lahar_core::problem::{Problem, rounded, suggest};
use lahar_core::registry::Registry;
use lahar_scenes::validation::{CASES, Case, Finding, Tier, Trial};
use lahar_scenes::{Blueprint, Choice, Diagnostic, Error, Options, split_assignment};
use serde_json::{Map, Value, json};

use crate::arguments::MachineArguments;
use crate::console::{self, Progress};
use crate::failure::Failure;
use crate::signals::Interrupt;

/// Test every variant against analytic solutions and published measurements
#[derive(Args)]
#[command(after_help = "Example:\n  lahar validate --only 'viscosity=Morris'")]
pub(crate) struct Validate {
    /// The cases to run [default: the quick set]
    cases: Vec<String>,
    /// Run every case, at full size
    #[arg(long)]
    full: bool,
    /// Test only this variant, on the cases for its slot, as in 'pressure=Tait(exponent: 1)'
    #[arg(long, value_name = "SLOT=RON")]
    only: Option<String>,
    /// The folder of published measurements, for the cases that need them
    #[arg(long, value_name = "DIR")]
    reference: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArguments,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
}

/// The findings of one variant on one case, or the reason why there are none.
type Outcome = Result<Vec<Finding>, String>;

fn passed(outcome: &Outcome) -> bool {
    outcome.as_ref().is_ok_and(|findings| !findings.is_empty() && findings.iter().all(Finding::passed))
}

impl Validate {
    pub fn execute(&self, registry: &Registry) -> Result<(), Failure> {
        let interrupt = Interrupt::listen();
        let (unsuited, trials): (Vec<_>, Vec<_>) =
            self.trials(registry)?.into_iter().partition(|trial| trial.unsuited.is_some());
        if trials.is_empty() {
            return Err(Problem::new("none of these cases suits that variant")
                .help("name no case, to run all that do")
                .into());
        }
        let outcomes = self.run(&trials, registry, self.machine.options()?, &interrupt);
        if interrupt.is_requested() {
            return Err(Failure::Interrupted);
        }
        let results: Vec<_> = trials.iter().zip(&outcomes).collect();
        console::print(&if self.json {
            as_json(&results, &unsuited).to_string()
        } else {
            as_text(&results, &unsuited)
        })?;
        match outcomes.iter().filter(|outcome| !passed(outcome)).count() {
            0 => Ok(()),
            failed => Err(Failure::Missed(format!("{failed} of {} trials failed", trials.len()))),
        }
    }

    fn data(&self) -> &Path {
        self.reference.as_deref().unwrap_or(Path::new(""))
    }

    fn cases(&self) -> Result<Vec<&'static Case>, Problem> {
        if self.cases.is_empty() {
            let max_tier = [Tier::Quick, Tier::Full, Tier::NeedsData]
                [usize::from(self.full) * (1 + usize::from(self.reference.is_some()))];
            for case in CASES.iter().filter(|case| self.full && case.tier > max_tier) {
                console::note(&format!(
                    "`{}` is left out: it needs published measurements, from --reference DIR",
                    case.name
                ));
            }
            return Ok(CASES.iter().filter(|case| case.tier <= max_tier).collect());
        }
        let find = |name: &String| match CASES.iter().find(|case| case.name == name.replace('-', "_")) {
            None => Err(Problem::new(format!("no case is called `{name}`"))
                .help(suggest(name, &Vec::from_iter(CASES.iter().map(|case| case.name))))),
            Some(case) if case.tier == Tier::NeedsData && self.reference.is_none() => {
                Err(Problem::new(format!("`{name}` needs published measurements"))
                    .help("name their folder with --reference DIR"))
            }
            Some(case) => Ok(case),
        };
        self.cases.iter().map(find).collect()
    }

    fn trials(&self, registry: &Registry) -> Result<Vec<Trial>, Diagnostic> {
        let cases = self.cases()?;
        let Some(only) = &self.only else {
            let trials = cases
                .iter()
                .map(|case| case.trials(registry, self.full))
                .collect::<Result<Vec<_>, _>>()?
                .concat();
            // Missing measurements are an error in the arguments, not a failure of a variant.
            for trial in trials.iter().filter(|trial| trial.case.tier == Tier::NeedsData) {
                Blueprint::new(&trial.document(self.data())?, registry, Options::default())?;
            }
            return Ok(trials);
        };
        let (slot, value) = split_assignment(only)?;
        let slot = lahar_core::registry::FieldName::new(slot.trim_start_matches("pipeline.")).0;
        let mut slots: Vec<_> = CASES.iter().flat_map(|case| case.slots).copied().collect();
        slots.sort_unstable();
        slots.dedup();
        if !slots.contains(&slot.as_str()) {
            return Err(Problem::new(format!("no case exercises a slot called `{slot}`"))
                .help(suggest(&slot, &slots))
                .into());
        }
        // An optional stage may be written in brackets, as a scene lists it.
        let value = value.trim().strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(value);
        let variant = Choice::parse(value).ok_or_else(|| {
            Problem::new("the variant in --only is not RON").help("write it as a scene would")
        })?;
        let suits = |case: &&&Case| case.exercises(&slot, variant.name());
        let trials = cases
            .iter()
            .filter(suits)
            .map(|case| case.trial(&slot, &variant, self.full))
            .collect::<Result<Vec<_>, _>>()?;
        // An unknown variant, or a wrong parameter, is an error in the arguments rather than a failed case.
        if let Some(first) = trials.iter().find(|trial| trial.unsuited.is_none()) {
            Blueprint::new(&first.document(self.data())?, registry, Options::default())?;
        }
        Ok(trials)
    }

    /// Runs the trials. Most are too small to benefit from several threads, so they run concurrently on one thread
    /// each.
    fn run(
        &self,
        trials: &[Trial],
        registry: &Registry,
        all: Options,
        interrupt: &Interrupt,
    ) -> Vec<Outcome> {
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let progress = Progress::up_to(trials.len() as f64, "trials");
        progress.show(0.0);
        let outcomes = vec![OnceLock::new(); trials.len()];
        let run = |index: usize, options| {
            if interrupt.is_requested() {
                return;
            }
            let outcome = trials[index]
                .run(registry, options, self.data(), &|| !interrupt.is_requested())
                .map_err(|error| match error {
                    Error::Scene(diagnostic) => format!("refused: {}", diagnostic.message),
                    other => other.to_string(),
                });
            outcomes[index].get_or_init(|| outcome);
            progress.show((done.fetch_add(1, Ordering::Relaxed) + 1) as f64);
        };
        let (large, small): (Vec<_>, Vec<_>) =
            (0..trials.len()).partition(|&index| trials[index].case.tier == Tier::NeedsData);
        let mut one = all;
        one.threads = NonZeroUsize::MIN;
        std::thread::scope(|scope| {
            for _ in 0..all.threads.get().min(small.len()) {
                scope.spawn(|| {
                    std::iter::from_fn(|| small.get(next.fetch_add(1, Ordering::Relaxed)))
                        .for_each(|&index| run(index, one))
                });
            }
        });
        large.into_iter().for_each(|index| run(index, all));
        outcomes.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}

fn as_json(results: &[(&Trial, &Outcome)], unsuited: &[Trial]) -> Value {
    let set = |trial: &Trial| {
        Map::from_iter(trial.set.iter().map(|(path, value)| (path.clone(), value.as_str().into())))
    };
    let variants = |trial: &Trial| {
        Value::from_iter(
            trial.variants.iter().map(|(slot, variant)| json!({"slot": slot, "variant": variant.text()})),
        )
    };
    let finding = |finding: &Finding| json!({"name": finding.name, "error": finding.error, "tolerance": finding.tolerance, "passed": finding.passed()});
    let result = |&(trial, outcome): &(&Trial, &Outcome)| {
        let findings = outcome.as_deref().unwrap_or_default();
        let worst = Finding::worst(findings);
        json!({
            "case": trial.case.name,
            "set": set(trial),
            "variants": variants(trial),
            "error": worst.and_then(|finding| finding.error),
            "tolerance": worst.map(|finding| finding.tolerance),
            "passed": passed(outcome),
            "findings": Value::from_iter(findings.iter().map(finding)),
            "reason": outcome.as_ref().err(),
        })
    };
    let skipped = |trial: &Trial| json!({"case": trial.case.name, "variants": variants(trial), "reason": trial.unsuited});
    json!({"results": Value::from_iter(results.iter().map(result)), "unsuited": Value::from_iter(unsuited.iter().map(skipped))})
}

fn as_text(results: &[(&Trial, &Outcome)], unsuited: &[Trial]) -> String {
    let verdict = |outcome: &Outcome| {
        let figures = |finding: &Finding| {
            format!(
                "{} {} (tolerance {})",
                finding.name,
                finding.error.map_or("not judged".to_owned(), rounded),
                rounded(finding.tolerance)
            )
        };
        let detail = outcome
            .as_ref()
            .map_or_else(String::clone, |findings| Finding::worst(findings).map(figures).unwrap_or_default());
        format!("{}  {detail}", if passed(outcome) { "pass" } else { "FAIL" })
    };
    let judged = results.iter().map(|&(trial, outcome)| (trial, verdict(outcome)));
    let all: Vec<_> = judged
        .chain(unsuited.iter().map(|trial| (trial, format!("n/a   {}", trial.unsuited.unwrap_or_default()))))
        .collect();
    let label = |trial: &Trial| match &trial.variants[..] {
        [(slot, variant)] => format!("{slot} {variant}"),
        several => format!(
            "as bundled: {}",
            Vec::from_iter(several.iter().map(|(_, variant)| variant.name())).join(" ")
        ),
    };
    let mut text = String::new();
    for case in CASES {
        let rows = all
            .iter()
            .filter(|(trial, _)| trial.case.name == case.name)
            .map(|(trial, verdict)| format!("  {verdict:54}  {}\n", label(trial)));
        let rows: String = rows.collect();
        if !rows.is_empty() {
            text += &format!("{}\n{rows}", case.name);
        }
    }
    let failed = results.iter().filter(|(_, outcome)| !passed(outcome)).count();
    text + &format!("{} trials passed and {failed} failed", results.len() - failed)
}
