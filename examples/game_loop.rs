//! A game loop that reloads its script and keeps its state: `cargo run --release --example game_loop [FRAMES]`.
//!
//! Edit `examples/scripts/balls.lang` while it runs. A mistake there is reported, and the game goes on by the old rules.

use std::time::{Duration, SystemTime};

use langc::{Budget, Engine, Error, Function, Handle, Instance};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/scripts/balls.lang");
const FRAME: Duration = Duration::from_millis(25);
const WIDTH: u32 = 60;

#[derive(serde::Serialize, serde::Deserialize)]
struct Input {
    seconds: f32,
    width: u32,
}

impl langc::Data for Input {}

struct Rules {
    step: Function<fn(Handle, Input) -> Handle>,
    draw: Function<fn(Handle, u32) -> String>,
}

impl Rules {
    fn fetch(game: &Instance) -> Result<Self, Error> {
        Ok(Self { step: game.function("step")?, draw: game.function("draw")? })
    }

    /// The world is passed by reference, so that it outlasts a crash. By value, it would be updated in place.
    fn frame(&self, world: &Handle) -> Result<(Handle, String), Error> {
        let mut budget = Budget::new().timeout(Duration::from_secs(1));
        let next = self.step.call_with(&mut budget, world, Input { seconds: FRAME.as_secs_f32(), width: WIDTH })?;
        let picture = self.draw.call_with(&mut budget, &next, WIDTH)?;
        Ok((next, picture))
    }
}

fn last_saved() -> Option<SystemTime> {
    std::fs::metadata(SCRIPT).and_then(|file| file.modified()).ok()
}

fn main() -> Result<(), Error> {
    let frames = std::env::args().nth(1).and_then(|word| word.parse().ok()).unwrap_or(u64::MAX);
    let mut loaded = last_saved();
    let game = Engine::new().compile_file(SCRIPT)?.instance();
    let mut rules = Rules::fetch(&game)?;
    let mut world = game.function::<fn(i64) -> Handle>("start")?.call(3)?;

    for _ in 0..frames {
        std::thread::sleep(FRAME);
        if last_saved() != loaded {
            loaded = last_saved();
            // The new rules get a trial frame. That also finds out whether they still fit the world.
            let reloaded = game.add_file(SCRIPT).and_then(|_| Rules::fetch(&game));
            match reloaded.and_then(|new| new.frame(&world).map(|_| new)) {
                Ok(new) => rules = new,
                Err(error) => eprintln!("{error}"),
            }
        }
        match rules.frame(&world) {
            Ok((next, picture)) => {
                world = next;
                println!("{picture}");
            }
            Err(error) => eprintln!("{}", error.message()),
        }
    }
    Ok(())
}
