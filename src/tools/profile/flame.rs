//! A profile as one page that needs no network: a flame graph, and the tables in full.

use serde_json::json;

use super::Report;
use crate::tools::html;

/// A box of the graph. It starts after `left` samples, and is `samples` wide.
struct Bar<'a> {
    name: &'a str,
    depth: usize,
    left: u64,
    samples: u64,
}

impl Report<'_> {
    pub fn page(&self, title: &str) -> String {
        const MOST_ROWS: usize = 100;
        let bars: Vec<_> = self.bars().iter().map(|bar| json!([bar.name, bar.depth, bar.left, bar.samples])).collect();
        html::fill(include_str!("flame.html"), |hole| match hole {
            "title" => html::escape(title),
            "colours" => html::COLOURS.into(),
            "tables" => html::escape(&self.tables(MOST_ROWS)),
            _ => html::embed(&json!({ "samples": self.samples, "bars": bars })),
        })
    }

    /// The stacks are sorted, so those that start alike are neighbours, and share their first boxes.
    fn bars(&self) -> Vec<Bar<'_>> {
        let (mut bars, mut open, mut left) = (Vec::<Bar>::new(), Vec::<usize>::new(), 0);
        for (stack, &samples) in &self.stacks {
            let shared = open.iter().zip(stack).take_while(|(bar, name)| bars[**bar].name == **name).count();
            open.truncate(shared);
            for (depth, name) in stack.iter().enumerate().skip(shared) {
                open.push(bars.len());
                bars.push(Bar { name, depth, left, samples: 0 });
            }
            open.iter().for_each(|&bar| bars[bar].samples += samples);
            left += samples;
        }
        bars
    }
}
