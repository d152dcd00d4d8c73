//! The passes, one a file, in the order in which they are given a turn.

mod accumulate;
mod common_subexpressions;
mod dead_globals;
mod dead_locals;
mod delay_updates;
mod evaluate;
mod explode;
mod flatten_lets;
mod fuse;
mod hoist_invariants;
mod hoist_reads;
mod inline_globals;
mod inline_immediate;
mod inline_locals;
mod join_strings;
mod known_match;
mod lift_lambdas;
mod local_aliases;
mod make_loops;
mod match_facts;
mod match_of_match;
mod merge_tests;
mod narrow_captures;
mod raise_arity;
mod simplify_arithmetic;
mod simplify_joins;
mod sink;
mod specialise;
mod split_globals;
mod split_groups;
mod static_data;
mod tail_constructors;
mod thread_jumps;
mod unbox_closure_results;
mod unbox_joins;
mod unbox_parameters;
mod unbox_results;
mod unroll;
mod unwrap_functions;
mod vacate_items;

use crate::opt::framework::pass::Pass;

pub const PASSES: &[Pass] = &[
    // Clean-up
    dead_globals::PASS,
    inline_immediate::PASS,
    explode::PASS,
    flatten_lets::PASS,
    local_aliases::PASS,
    inline_locals::PASS,
    simplify_arithmetic::PASS,
    join_strings::PASS,
    static_data::PASS,
    known_match::PASS,
    match_facts::PASS,
    merge_tests::PASS,
    common_subexpressions::PASS,
    dead_locals::PASS,
    split_groups::PASS,
    match_of_match::PASS,
    thread_jumps::PASS,
    simplify_joins::PASS,
    // Early
    evaluate::PASS,
    inline_globals::PASS,
    fuse::PASS,
    unwrap_functions::PASS,
    split_globals::PASS,
    // Middle
    raise_arity::PASS,
    tail_constructors::PASS,
    accumulate::PASS,
    make_loops::PASS,
    specialise::PASS,
    unbox_joins::PASS,
    // Late
    narrow_captures::PASS,
    lift_lambdas::PASS,
    delay_updates::PASS,
    vacate_items::PASS,
    hoist_reads::PASS,
    hoist_invariants::PASS,
    sink::PASS,
    unbox_results::PASS,
    unbox_parameters::PASS,
    unbox_closure_results::PASS,
    // Last
    unroll::PASS,
];
