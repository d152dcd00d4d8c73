//! Writes a loop that mixes updates of an array, a grid or a map with reads of their old versions.
//!
//! The optimiser reorders such code, so its indices are often equal, sometimes traced, and now and then out of range.
//! In a template, `%` and a letter stand for an expression of the kind that [`KINDS`] has under that letter.

use super::Generator;

/// For each letter, the templates that end the recursion and then the others.
const KINDS: &[(char, &[&str], &[&str])] = &[
    (
        'I',
        &["i", "j", "i", "0", "i + 1", "j + 1", "2"],
        &["%I", "%I", "trace(\"index\", %I)", "%N & 1", "j - 1", "i + j + 1"],
    ),
    ('B', &["i == j", "i < j", "i > 0"], &["%N > 2", "%B && %N % 2 == 0", "%B || %N < 5"]),
    (
        'N',
        &["a[%I]", "a[%I]", "a.length()", "g[%I][%I]", "i", "t.length()"],
        &[
            "%N + %N",
            "trace(\"item\", %N)",
            "%A[%I]",
            "a.get(%I * 3).getOr(9)",
            "(if (%B) %N else %N)",
            "m.size()",
            "9 / %N",
        ],
    ),
    ('T', &["t", "t + \"é\""], &["%T + \"${%N}\"", "%T + t", "%T + \"${t[%I]}\""]),
    (
        'A',
        &["a"],
        &[
            "%A.set(%I, %N)",
            "%A.set(%I, %N).set(%I, %N)",
            "%A.push(%N)",
            "%A.swap(%I, %I)",
            "%A.update(%I, x => x + %N)",
            "%A.append(%A).slice(1, 6)",
            "a.reverse().set(%I, %N)",
            "{ b = %A; if (%B) b.set(%I, %N) else %A }",
            "{ b = %A; b.set(%I, b[%I] + %N) }",
            "{ b = %A; n = %N; if (%B) b else b.push(n) }",
            "(if (%B) %A else %A)",
        ],
    ),
    (
        'R',
        &[".set(%I, %N)", ".push(%N)", ".swap(%I, %I)", ".reverse()"],
        &["%R%R", "%R", ".update(%I, x => x + %N)", ".map(x => x + %N)"],
    ),
    (
        'G',
        &["g.set(i, g[i]%R)", "g.update(i, row => row%R)", "g.set(j, g[j]%R)", "g.set(%I, g[%I]%R)"],
        &[
            "%G.set(j, g[j]%R)",
            "%G.update(%I, row => row.set(%I, row[%I] + %N))",
            "g.set(i, if (%B) g[i]%R else g[%I])",
            "g.set(i, List.range(0, 2).fold(g[i], (row, k) => row.set(k, g[i + 1][k] + %N)))",
            "{ new = g[i]%R; if (%B) g.set(i, new) else %G }",
            "{ row = g[j]; new = row%R; g.set(j, new.push(row[%I])) }",
            "{ g = %G; %G }",
            "{ c = Array.fill(2, g); c.set(i, c[i].set(j, c[i][j]%R))[%I & 1] }",
            "{ c = g.map(row => (row, 0)); c.set(i, (c[i].0%R, c[%I].1)).map(pair => pair.0) }",
        ],
    ),
    (
        'M',
        &["m.set(i, m[i]%R)", "m.set(j + 1, m.get(j + 1).getOr(a)%R)", "m.set(%I, m[j]%R)"],
        &[
            "%M.set(j, m[j]%R)",
            "m.set(i, match(m.get(i)) { case Some(row) = row%R  case None = a })",
            "match(m.get(%I)) { case Some(row) = m.set(i, row%R)  case None = %M }",
            "{ new = m[i]%R; if (%B) m.set(i, new) else m }",
            "{ m = %M; %M }",
        ],
    ),
];

impl Generator<'_> {
    /// A statement that runs a few rounds of updates and prints the outcome.
    pub(super) fn updates(&mut self) -> String {
        let round = *self.choices.pick(&["(%A, g, m, t)", "(a, %G, m, t)", "(a, g, %M, t)", "(%A, %G, m, %T)"]);
        let round = self.expand(round, 3);
        let rows = *self.choices.pick(&["Array.init(3, y => Array.init(3, x => x + 3 * y))", "Array.fill(3, row)"]);
        let map = "Map.empty().set(0, row.push(4)).set(1, row.reverse())";
        // If the first state is shown too, it is shared during the first round.
        let shown = *self.choices.pick(&["last", "(last, first)"]);
        format!(
            "{{ row = Array.init(unknown + 3, x => x + 1); first = (row, {rows}, {map}, \"abc\"); \
             last = List.range(unknown, 4).fold(first, ((a, g, m, t), n) => {{ i = n % 2; j = n / 2; {round} }}); \
             println({shown}) }}"
        )
    }

    fn expand(&mut self, template: &str, depth: usize) -> String {
        let mut pieces = template.split('%');
        let mut text = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let Some(&(letter, leaves, others)) = KINDS.iter().find(|kind| piece.starts_with(kind.0)) else {
                text += &format!("%{piece}");
                continue;
            };
            let is_leaf = depth == 0 || !self.choices.one_in(if letter == 'I' { 5 } else { 2 }) && depth < 3;
            let chosen = *self.choices.pick(if is_leaf { leaves } else { others });
            let inner = self.expand(chosen, depth.saturating_sub(1));
            text += &if letter == 'R' { inner } else { format!("({inner})") };
            text += &piece[1..];
        }
        text
    }
}
