//! Gives each value of a formula a register, which makes it a program.

use std::collections::HashMap;

use super::graph::{Graph, Id, Source};
use super::mistake::Mistake;
use super::parser::parse;
use super::program::*;
use super::registers::Register;

/// The last reader of a value that must outlast all the ops.
const NEVER_FREED: Id = Id::MAX;

pub fn compile(text: &str) -> Result<Program, Mistake> {
    let mut graph = Graph::new(&parse(text)?)?;
    let zero = graph.constant(0.0);
    let mut ends = Vec::from_iter(graph.variables.iter().map(|(&name, &id)| (name, id.unwrap_or(zero))));
    // A copy of a variable needs a register of its own, since the original moves on at the end of the frame.
    for &(name, id) in &ends {
        if matches!(graph.values[id].source, Source::Previous(_)) {
            graph.previous(name);
        }
    }
    let mut handed_on = Vec::new();
    for (previous, value) in graph.values.iter().enumerate() {
        if let Source::Previous(name) = value.source {
            let index = ends.partition_point(|&(own, _)| own < name);
            handed_on.push([previous, std::mem::replace(&mut ends[index].1, previous)]);
        }
    }

    let kept = ends.iter().map(|&(_, id)| id).chain(graph.lines.iter().map(|&(_, id)| id));
    let mut allocator = Allocator::new(&graph, kept, &handed_on);
    let mut program = Program::default();
    for (id, value) in graph.values.iter().enumerate() {
        program.causes |= value.causes;
        if let Source::Call(function, ref needs, site) = value.source {
            let mut arguments = <[Register; _]>::default();
            for (slot, &need) in arguments.iter_mut().zip(needs) {
                *slot = allocator.register(need)?;
            }
            let to = allocator.result(id, needs)?;
            program.ops.push(Op { function, to, arguments, causes: value.causes, site });
        }
    }
    let mut moves = Vec::new();
    for &[previous, end] in &handed_on {
        let [to, from] = [allocator.register(previous)?, allocator.register(end)?];
        moves.extend((to != from).then_some([to, from]));
    }
    program.moves = in_order(moves, || allocator.fresh(zero))?;
    for &(name, id) in &ends {
        let is_remembered = matches!(graph.values[id].source, Source::Previous(_));
        let list = if is_remembered { &mut program.remembered } else { &mut program.others };
        list.push((name.into(), allocator.register(id)?));
    }
    for (output, name) in program.outputs.iter_mut().zip(OUTPUTS) {
        let id = ends.iter().find(|&&(own, _)| own == name).map_or(zero, |&(_, id)| id);
        *output = Output { register: allocator.register(id)?, causes: graph.values[id].causes };
    }
    for &(key, id) in &graph.lines {
        let (longest, nominal_frames) = (allocator.register(id)?, graph.values[id].nominal.max(0.0));
        program.lines.push(LineSpec { key, longest, nominal_frames });
    }
    Ok(Program { constants: allocator.constants, ..program })
}

/// Orders moves that should all happen at once, so that none overwrites what another has yet to read.
fn in_order(
    mut moves: Vec<[Register; 2]>,
    mut spare: impl FnMut() -> Result<Register, Mistake>,
) -> Result<Vec<[Register; 2]>, Mistake> {
    let mut ordered = Vec::new();
    while !moves.is_empty() {
        match moves.iter().position(|&[to, _]| moves.iter().all(|&[_, from]| from != to)) {
            Some(index) => ordered.push(moves.remove(index)),
            // Those left go round in circles, as in a swap.
            None => {
                let spare = spare()?;
                ordered.push([spare, std::mem::replace(&mut moves[0][1], spare)]);
            }
        }
    }
    Ok(ordered)
}

struct Allocator<'a> {
    graph: &'a Graph<'a>,
    /// For each value.
    registers: Vec<Option<Register>>,
    last_readers: Vec<Id>,
    /// For a variable's last value in a frame, the value that stands for it in the next.
    successors: HashMap<Id, Id>,
    /// Only values with the same causes share a register, since only they are always worked out together.
    free: HashMap<Causes, Vec<Register>>,
    last_taken: Register,
    constants: Vec<(Register, f32)>,
}

impl<'a> Allocator<'a> {
    fn new(graph: &'a Graph, kept: impl Iterator<Item = Id>, handed_on: &[[Id; 2]]) -> Self {
        let mut last_readers = vec![0; graph.values.len()];
        for (id, value) in graph.values.iter().enumerate() {
            let Source::Call(_, needs, _) = &value.source else { continue };
            for &need in needs {
                let is_alike = graph.values[need].causes == value.causes;
                last_readers[need] = last_readers[need].max(if is_alike { id } else { NEVER_FREED });
            }
        }
        let kept = kept.filter(|&id| matches!(graph.values[id].source, Source::Call(..)));
        kept.chain(handed_on.iter().map(|&[_, end]| end)).for_each(|id| last_readers[id] = NEVER_FREED);
        Self {
            graph,
            registers: vec![None; graph.values.len()],
            last_readers,
            successors: handed_on.iter().map(|&[previous, end]| (end, previous)).collect(),
            free: HashMap::new(),
            last_taken: RATE_REGISTER,
            constants: Vec::new(),
        }
    }

    /// The register of a value. One that no op gives takes it here, on first use.
    fn register(&mut self, id: Id) -> Result<Register, Mistake> {
        let register = match (self.registers[id], &self.graph.values[id].source) {
            (Some(register), _) | (_, &Source::Given(register)) => return Ok(register),
            _ => self.fresh(id)?,
        };
        if let Source::Constant(bits) = self.graph.values[id].source {
            self.constants.push((register, f32::from_bits(bits)));
        }
        Ok(*self.registers[id].insert(register))
    }

    /// The register for the result of the op that works out `id` from `needs`.
    fn result(&mut self, id: Id, needs: &[Id]) -> Result<Register, Mistake> {
        let causes = self.graph.values[id].causes;
        for &need in needs {
            if self.last_readers[need] == id && matches!(self.graph.values[need].source, Source::Call(..)) {
                self.free.entry(causes).or_default().extend(self.registers[need].take());
            }
        }
        // A variable whose old value is done with is written in place, which saves a move.
        let in_place =
            self.successors.get(&id).filter(|&&old| causes == TIME && self.last_readers[old] <= id);
        let register = match in_place {
            Some(&old) => self.register(old)?,
            None => self.free.get_mut(&causes).and_then(Vec::pop).map_or_else(|| self.fresh(id), Ok)?,
        };
        Ok(*self.registers[id].insert(register))
    }

    fn fresh(&mut self, id: Id) -> Result<Register, Mistake> {
        self.last_taken = self.last_taken.checked_add(1).ok_or_else(|| {
            let most = Register::MAX - RATE_REGISTER;
            let cause = format!("the formula holds more than {most} variables, numbers and partial results");
            Mistake::new(self.graph.values[id].at, cause, "split it between two Formula nodes")
        })?;
        Ok(self.last_taken)
    }
}
