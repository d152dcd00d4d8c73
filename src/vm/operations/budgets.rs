//! The checks of stack and fuel, and the counter that hands hot code over.

use super::Operation;
use crate::bytecode::encoded;
use crate::vm::machine::{Machine, Next};
use crate::vm::tier::HotSpot;

operations! { m, QUICK;
    Enter {} => {
        if m.at.fp > m.cx.entry_limit {
            attempt!(m.cx.grow_frames(m.at.fp));
        }
        Next::Following
    };
    Fuel {} => {
        if m.cx.fuel > 0 {
            m.cx.fuel -= 1;
        } else {
            slowly!(m.cx.fuel -= 1);
            attempt!(m.cx.refuel());
        }
        Next::Following
    };
    Heat { resume } => {
        let spot = &*(resume as *const HotSpot);
        if spot.count() {
            return Next::Following;
        }
        match slowly!(spot.take_over(m.cx, m.at)) {
            Some(Ok(value)) => m.leave(value),
            Some(Err(_)) => Next::Stopped,
            None => Next::Following,
        }
    };
}
