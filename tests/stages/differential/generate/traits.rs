//! Impls of the prelude's traits for the invented types, and a trait of the program's own.
//!
//! A generated impl may trace or crash, like any code. But the library may call `compare` as often as it likes, so an
//! impl of `Ord` does neither, and is consistent.

use super::Generator;
use super::types::Type;

/// A trait with a default and an impl for each generic type that it is likely to meet.
const WEIGHT: &str = "trait Weight[a] {
  weight :: a => Int
  weighed :: (a, Int ~> b) => b = (x, then) => then(x.weight())
}
impl Weight[Int] { weight = n => n }
impl Weight[Option[a]] where a: Weight { weight = item => item.map(weight).getOr(-1) }
impl Weight[List[a]] where a: Weight { weight = items => items.fold(0, (sum, x) => sum * 3 + x.weight()) }
impl Weight[(a, b)] where a: Weight { weight = pair => pair.0.weight(); weighed = (_, then) => then(7) }
";

impl Generator<'_> {
    /// Gives the text of impls for some of the types that have been declared, and the calls that `main` makes of them.
    pub(super) fn declare_impls(&mut self) -> (String, Vec<(Type, &'static str)>) {
        let (mut text, mut uses) = (WEIGHT.to_string(), Vec::new());
        for ty in self.plain_declared_types() {
            let weight = self.member(&[&ty], &Type::int(), 2);
            text += &format!("impl Weight[{ty}] {{ weight = {weight} }}\n");
            uses.push((
                ty.clone(),
                "println(([Some($*)].weight(), $*.weighed(^I => $b¦), ($*, $b).weighed(^I => ~¦)))",
            ));
            if self.choices.one_in(2) {
                let sum = self.member(&[&ty, &ty], &ty, 2);
                // The second form is a lazy global.
                let sum = if self.choices.one_in(4) { format!("trace(\"forced\", {sum})") } else { sum };
                text += &format!("impl Add[{ty}] {{ add = {sum} }}\n");
                uses.push((ty.clone(), "println($<List[a]>.fold($* + $*, Add.add))"));
            }
            if self.is_ordered(&ty) && self.choices.one_in(2) {
                text +=
                    &format!("impl Ord[{ty}] {{ compare = (x, y) => compare(show(y).length(), show(x).length()) }}\n");
                uses.push((ty.clone(), "println(($<List[a]>.sort(), $* == $*, Some($*) < Some($*)))"));
            } else if self.choices.one_in(2) {
                let fields = self.constructors(&ty).into_iter().map(|constructor| {
                    let names: Vec<String> =
                        (0..constructor.fields.len()).map(|index| format!("part{index}")).collect();
                    let first = names.first().map_or(String::new(), |name| format!(" ${{{name}}}"));
                    format!("case {} = \"<{}{first}>\"", constructor.apply(&names), constructor.name)
                });
                let arms = fields.collect::<Vec<_>>().join(" ");
                text += &format!("impl Show[{ty}] {{ show = x => match(x) {{ {arms} }} }}\n");
            }
        }
        (text, uses)
    }

    /// A pure lambda, which uses no impl of `Weight` or `Add`, and so ends.
    fn member(&mut self, params: &[&Type], result: &Type, depth: usize) -> String {
        self.scoped(|this| {
            let names: Vec<String> = params.iter().map(|ty| this.bind("param", ty)).collect();
            let annotated: Vec<String> = names.iter().zip(params).map(|(name, ty)| format!("{name}: {ty}")).collect();
            format!("({}) => {}", annotated.join(", "), this.expr(result, depth))
        })
    }

    /// A statement of `main` for each of the `uses`.
    pub(super) fn use_impls(&mut self, uses: &[(Type, &str)]) -> Vec<String> {
        let fill =
            |(ty, template): &(Type, &str)| self.fill(template, &Type::named("a"), vec![("a".into(), ty.clone())], 1);
        uses.iter().map(fill).collect()
    }
}
