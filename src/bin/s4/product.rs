//! What the commands write: a listed machine, or a block with registers.

use std::path::Path;

use s4::{
    Assurance, Block, BlockEmitter, Budget, Emitter, Format, Model, ResetStyle, Result, Size,
};

use crate::arguments::OutputArguments;
use crate::report::Report;

#[derive(Clone)]
pub enum Product {
    Listed(Box<Model>),
    Whole(Box<Block>),
}

pub enum Writer<'a> {
    Listed(Box<Emitter<'a>>),
    Whole(Box<BlockEmitter<'a>>),
}

impl Product {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(match Block::open(path)? {
            Some(block) => Product::Whole(Box::new(block)),
            None => Product::Listed(Box::new(Model::open(path)?)),
        })
    }

    /// Under the module name and the reset style that were asked for.
    pub fn adapted(mut self, output: &OutputArguments, report: &mut Report) -> Result<Self> {
        if let Some(name) = &output.module {
            self = match self {
                Product::Listed(model) => Product::Listed(Box::new(model.renamed(name))),
                Product::Whole(block) => Product::Whole(Box::new(block.renamed(name))),
            };
        }
        let Some(style) = output.reset_style else {
            return Ok(self);
        };
        if self.reset_style().is_some_and(|own| own != style) {
            report.note(&["warning: --reset-style changes when the reset acts, so the result holds only while that is released".to_owned()]);
        }
        Ok(match self {
            Product::Listed(model) => Product::Listed(Box::new(model.with_reset_style(style)?)),
            Product::Whole(block) => Product::Whole(Box::new(block.with_reset_style(style)?)),
        })
    }

    pub fn assurance(&self) -> Option<&Assurance> {
        match self {
            Product::Listed(model) => model.assurance(),
            Product::Whole(block) => block.assurance(),
        }
    }

    fn reset_style(&self) -> Option<ResetStyle> {
        match self {
            Product::Listed(model) => model.reset_style(),
            Product::Whole(block) => block.reset_style(),
        }
    }

    /// Puts the figures on its state into the report. Counting a block's states can take a while, so that is done only
    /// if `is_thorough`.
    pub fn describe(&self, report: &mut Report, is_thorough: bool, budget: &Budget) -> Result<()> {
        match self {
            Product::Listed(model) => report.states = Some(model.machine().states().len()),
            Product::Whole(block) => {
                if is_thorough && report.states.is_none() {
                    report.states = block.states(budget)?;
                }
                report.symbolic_states = report.states;
                report.control_states = Some(block.control_states());
                report.registers = Some(block.data_bits() + block.timer_bits() + block.flags());
                report.structure = Some(block.to_string());
            }
        }
        Ok(())
    }

    pub fn writer(&self, output: &OutputArguments, budget: &Budget) -> Writer<'_> {
        match self {
            Product::Listed(model) => Writer::Listed(Box::new(output.emitter(model, budget))),
            Product::Whole(block) => {
                let emitter = BlockEmitter::new(block)
                    .style(output.style)
                    .budget(budget.clone());
                let emitter = output
                    .encoding
                    .into_iter()
                    .fold(emitter, BlockEmitter::encoding);
                Writer::Whole(Box::new(emitter))
            }
        }
    }
}

impl Writer<'_> {
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        match self {
            Writer::Listed(emitter) => emitter.render(format),
            Writer::Whole(emitter) => emitter.render(format),
        }
    }

    pub fn verilog_size(&self) -> Result<Size> {
        match self {
            Writer::Listed(emitter) => emitter.verilog_size(),
            Writer::Whole(emitter) => emitter.verilog_size(),
        }
    }

    pub fn size(&self) -> Result<Size> {
        match self {
            Writer::Listed(emitter) => emitter.size(),
            Writer::Whole(emitter) => emitter.size(),
        }
    }
}
