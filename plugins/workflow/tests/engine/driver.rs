//! Stands in for a node: it answers actions in a seeded order, and runs parts.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::json;
use stationer_flow::{Call, Fault, File, Part, Reply, Step, Turn, Value, Work};

pub type Outcome = Result<Value, Fault>;

/// The first block of `language` in a page of the manual.
pub fn example(page: &str, language: &str) -> String {
    let path = format!("{}/../../docs/{page}", env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(path).unwrap();
    page.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap().into()
}

pub fn file(name: &str) -> File {
    File {
        digest: format!("{name:0>64}"),
        name: name.into(),
        holder: "p".repeat(52),
        ..File::default()
    }
}

pub fn says(value: impl Into<Value>) -> Result<Reply, Fault> {
    Ok(Reply { value: value.into(), provider: "provider".into(), ..Reply::default() })
}

pub fn fault(message: &str, may_pass: bool) -> Result<Reply, Fault> {
    Err(Fault { message: message.into(), may_pass })
}

/// `fail` fails, and any other operation gives its input back.
pub fn echo(call: &Call) -> Result<Reply, Fault> {
    if call.operation == "fail" { fault("no", false) } else { says(call.input.clone()) }
}

type Answer<'a> = Box<dyn FnMut(&Call) -> Result<Reply, Fault> + 'a>;

pub struct Driver<'a> {
    answer: Answer<'a>,
    random: TestRng,
    /// Whether each turn is asked for twice, and compared.
    pub repeats_turns: bool,
    /// The turn of the whole run at which it is cancelled.
    pub cancel_at: Option<usize>,
    /// The calls, in the order that they were answered.
    pub calls: Vec<Call>,
    pub waits: Vec<u64>,
    pub parts: Vec<(Part, Outcome)>,
    pub steps: Vec<Step>,
    pub most_open: usize,
    pub largest_state: usize,
}

impl<'a> Driver<'a> {
    pub fn new(seed: u8, answer: impl FnMut(&Call) -> Result<Reply, Fault> + 'a) -> Self {
        Self {
            answer: Box::new(answer),
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]),
            repeats_turns: false,
            cancel_at: None,
            calls: Vec::new(),
            waits: Vec::new(),
            parts: Vec::new(),
            steps: Vec::new(),
            most_open: 0,
            largest_state: 0,
        }
    }

    pub fn run(&mut self, definition: &str, inputs: Value) -> Outcome {
        let turn = workflow::start(definition, serde_json::from_value(inputs).unwrap());
        self.finish(turn.unwrap(), self.cancel_at)
    }

    /// The inputs of the calls of `operation`.
    pub fn inputs(&self, operation: &str) -> Vec<Value> {
        self.calls
            .iter()
            .filter(|it| it.operation == operation)
            .map(|it| it.input.clone())
            .collect()
    }

    fn finish(&mut self, mut turn: Turn, cancel_at: Option<usize>) -> Outcome {
        let mut open = Vec::new();
        for count in 0.. {
            let text = serde_json::to_string(&turn).unwrap();
            self.largest_state = self.largest_state.max(turn.state.to_string().len());
            turn = serde_json::from_str(&text).unwrap();
            open.append(&mut turn.actions);
            self.most_open = self.most_open.max(open.len());
            assert_eq!(open.is_empty(), turn.outcome.is_some());
            if turn.outcome.is_some() {
                break;
            }
            let mut results = Vec::new();
            for _ in 0..=self.random.next_u32() as usize % open.len() {
                let action = open.swap_remove(self.random.next_u32() as usize % open.len());
                results.push((action.number, self.perform(action.work)));
            }
            let cancel = cancel_at == Some(count);
            let reversed = results.iter().rev().cloned().collect();
            let again =
                self.repeats_turns.then(|| workflow::resume(turn.state.clone(), reversed, cancel));
            turn = workflow::resume(turn.state, results, cancel).unwrap();
            again.into_iter().for_each(|again| assert_eq!(json!(again.unwrap()), json!(turn)));
        }
        self.steps = turn.steps;
        turn.outcome.unwrap()
    }

    fn perform(&mut self, work: Work) -> Outcome {
        match work {
            Work::Call(call) => {
                let reply = (self.answer)(&call);
                self.calls.push(call);
                reply.map(|reply| json!(reply))
            }
            Work::Wait { milliseconds } => {
                self.waits.push(milliseconds);
                Ok(Value::Null)
            }
            Work::Part(part) => {
                let first = workflow::resume(part.state.clone(), Vec::new(), false).unwrap();
                let outcome = self.finish(first, None);
                self.parts.push((part, outcome.clone()));
                outcome
            }
        }
    }
}
