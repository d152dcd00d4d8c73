//! The expressions that the generator can write, as templates. To test more of the language or the library, add one.
//!
//! | In a template | Stands for |
//! |---|---|
//! | `$T` | an expression of type `T` |
//! | `^T` | a new name of type `T`, which is in scope until the next `¦` |
//! | `#T` | the type `T`, written out |
//! | `~` | the last name that was bound |
//! | `$?` | a statement |
//!
//! `T` is `*` for the type that is being generated, the first letter of `Int`, `Word`, `Float`, `Char`, `String` or
//! `Bool`, a type variable, or any type in angle brackets. The variables `a` and `b` stand for any type, `k` for one
//! that can be compared, and `n` for `Int` or `Word`.
//!
//! A template must decide its own type, since it may become the receiver of a method. The expressions in one that
//! starts with `pure` have no effects.

pub const PRELUDE: &str = "use lang.io
labs :: Int => Int = extern \"labs\"
onLines = x => \"\"\"
  one \"${x}\"
    two
  \"\"\"
";

/// The first constant of each type is the simplest.
pub const CONSTANTS: &[(&str, &[&str])] = &[
    (
        "Int",
        &["0", "1", "2", "3", "(-1)", "7", "64", "(-32768)", "40000", "Int.minValue", "Int.maxValue", "4294967296"],
    ),
    ("Word", &["0u", "1u", "8u", "10u", "0xffffffffffffffffu"]),
    ("Float", &["0.0", "1.0", "(-0.0)", "2.5", "4.0", "Float.nan", "Float.infinity", "1e308"]),
    ("Char", &["'a'", "'Z'", "'7'", "' '", "'é'"]),
    ("String", &["\"\"", "\"a\"", "\"é✓\"", "\"12\"", "\"twelve bytes\"", "\"a longer piece of text\"", "r\"\\d${\""]),
];

/// Literals for patterns: runs that become jump tables, and outliers that become binary searches.
pub const PATTERNS: &[(&str, &[&str])] = &[
    ("Int", &["0", "1", "2", "3", "4", "5", "6", "7", "-1", "64", "40000", "4294967296"]),
    ("Word", &["0u", "1u", "2u", "8u", "0xffffffffffffffffu"]),
    ("Char", &["'a'", "'b'", "'Z'", "'7'", "'é'"]),
    ("String", &["\"\"", "\"a\"", "\"12\"", "\"twelve bytes\""]),
];

/// Expressions that often crash or trace, for statements whose value is not used.
pub const RISKS: &[&str] = &[
    "($I / $I)",
    "$<Array[b]>[$I]",
    "$<List[b]>[$I]",
    "$S[$I]",
    "$<Option[b]>.expect($S)",
    "$<Array[b]>.set($I, $b)",
    "trace($S, $b)",
    "$<List[Int]>.map(^I => 1 / ~¦)",
];

/// For each pattern of types, the templates that give such a type. Constructions, matches, reads of fields and calls
/// of the program's own functions depend on what the program declares, so they are written by code.
pub const FORMS: &[(&str, &[&str])] = &[
    (
        "a",
        &[
            "(if ($B) $* else $*)",
            "(if ($B) $* else $*)",
            "(if ($B) $* else if ($B) $* else $*)",
            "(if ($I == 1) crash($S) else $*)",
            "(if ($I == 7) (if (crash($S)) $* else $*) else if ($I == 3) Array.fill(crash($S), $*)[0] else $*)",
            "{ even = (n: Int) => if (n == 0) $* else [odd][0](n - 1); odd = (n: Int) => even(n); even($I & 3) }",
            "{ $?; $* }",
            "{ { _ = $b }; $* }",
            "{ $?; $?; $* }",
            "((^*: #*, ^b: #b) => $*¦)($*, $b)",
            "{ twice = (^b: #b) => $*¦; _ = twice($b); twice($b) }",
            "$<Fn[b, a]>($b)",
            "{ ^b = $<Fn[a, b]>($*); $* }",
            "{ ^<k> = $<Fn[a, b, k]>($*, $b); $* }",
            "Array.fill(1, $*)[0]",
            "$<List[b]>.fold($*, (^*, ^b) => $*¦)",
            "$<List[b]>.filter(^b => $B¦).fold($*, (^*, ^b) => $*¦)",
            "List.range(0, $I & 7 | 1).fold($*, (^*, ^I) => $*¦)",
            "List.range(0, 4).map(^I => ($I, $b)¦).fold($*, (^*, (^I, ^b)) => $*¦)",
            "$<Array[b]>.fold($*, (^*, ^b) => $*¦)",
            "$<Array[a]>.get($I).getOr($*)",
            "$<Array[a]>.push($*)[0]",
            "match($<Array[b]>.pop()) { case Some((^<Array[b]>, ^b)) = $*¦ case None = $* }",
            "$<Option[b]>.map(^b => $*¦).getOr($*)",
            "$<Result[a, b]>.getOr($*)",
            "match(compare($k, $k)) { case Less = $* case Equal = $* case Greater = $* }",
            "match(compare($n, $n)) { case Greater = $* case _ = $* }",
        ],
    ),
    ("k", &["max($*, $*)", "trace(\"value\", $*)"]),
    (
        "n",
        &[
            "($n + $n)",
            "($n - $n)",
            "($n * $n)",
            "($n / $n)",
            "($n & $n)",
            "($n | $n)",
            "($n ^ $n)",
            "($n << $I)",
            "($n >> $I)",
            "($n >> 3)",
            "(-$n)",
            "(-(-$n))",
            "min($n, $n)",
            "{ ^n = $n; (~ - ~) + ~ * ~ + ~ * ~ }",
        ],
    ),
    (
        "Int",
        &[
            "($I + $I)",
            "($I + 1)",
            "($I - 2 + 40000)",
            "($I * 3 * 5)",
            "($I * 9 + $I * 7)",
            "($I % ($I | 1))",
            "($I / 2)",
            "($I / 4)",
            "($I % 8)",
            "($I / 10)",
            "($I / 15)",
            "($I % 7)",
            "(($I + 1) / -1)",
            "($I * 1 - 0)",
            "(5 - $I)",
            "$I.mod(5)",
            "$n.popcount()",
            "labs($I & 255)",
            "(if ($B) 1 else 2)",
            "match($I + 1) { case 0 = $I case 1 | 2 = $I case _ = $I }",
            "$<List[b]>.length()",
            "$<List[b]>.count(^b => $B¦)",
            "$<List[Int]>.sum()",
            "List.range($I % 3, 6).filter(^I => $B¦).map(^I => $I¦).sum()",
            "$<Array[b]>.length()",
            "$S.length()",
            "$S.indexOf($S).getOr($I)",
            "match($W - 1u) { case 0u = $I case 7u = $I case _ = $I }",
            "$F.toInt()",
            "$W.toInt()",
            "$C.toInt()",
        ],
    ),
    ("Word", &["($W / ($W | 1u))", "($W % ($W | 1u))", "($W % 16u)", "($W / 8u)", "($W + 1u + 2u)", "$I.toWord()"]),
    (
        "Float",
        &[
            "($F + $F)",
            "($F - $F)",
            "($F * $F)",
            "($F / $F)",
            "($F % $F)",
            "(-$F)",
            "$I.toFloat()",
            "$F.abs().sqrt()",
            "$F.floor()",
            "$F.ceil()",
            "(if ($F <= $F) $F else if ($F != $F) $F else $F)",
        ],
    ),
    ("Char", &["($S + \"x\")[0]", "$C.toUpper()", "Char.fromInt($I).getOr($C)"]),
    (
        "Bool",
        &[
            "($n < $n)",
            "($n <= $n)",
            "($n == $n)",
            "($n >= $n)",
            "(!($n > $n))",
            "($I != $I)",
            "($I != 2)",
            "(3 <= $I)",
            "($I % 2 == 0)",
            "($I & 6 != 0)",
            "($B && $B)",
            "($B || $B)",
            "(!$B)",
            "($B == True)",
            "($F < $F)",
            "($F <= $F)",
            "($F > $F)",
            "($F >= $F)",
            "($F == $F)",
            "($F != $F)",
            "($S <= $S)",
            "($S == $S)",
            "($k == $k)",
            "($k < $k)",
            "$C.isLetter()",
            "$S.isEmpty()",
            "List.range(0, 4).map(^I => trace(\"stage\", ~)¦).any(^I => $B¦)",
            "$<Option[b]>.isSome()",
            "$<List[b]>.any(^b => $B¦)",
            "$<List[b]>.filter(^b => $B¦).all(^b => $B¦)",
            "List.range(0, 4).map(^I => $b¦).any(^b => $B¦)",
        ],
    ),
    ("Ordering", &["compare($k, $k)"]),
    (
        "String",
        &[
            "($S + $S)",
            "{ ^b = $b; onLines(~) }",
            "($S + \"-\" + \"-\")",
            "($S + \"${$I}:${$S}\")",
            "\"${$W}${$C}\"",
            "show($b)",
            "$S.slice(1, $I)",
            "$<List[String]>.join($S)",
        ],
    ),
    (
        "List[a]",
        &[
            "[$a, $a, $a]",
            "List.range(0, $I % 6).map(^I => $a¦)",
            "$<List[b]>.map(^b => $a¦)",
            "$<List[b]>.map($<Fn[b, a]>)",
            "$<List[b]>.map(^b => $a¦).filter(^a => $B¦)",
            "List.range(0, 3).filterMap(^I => $<Option[a]>¦)",
            "{ ^I <- List.range(0, $I & 3); $* }",
            "{ ^b <- $<List[b]>; $* }",
            "$*.filter(^a => $B¦)",
            "$*.reverse()",
            "List.repeat($a, 40)",
            "$*.append($*).take(9)",
            "$*.drop(1)",
            "$<Array[a]>.toList()",
        ],
    ),
    ("List[k]", &["$*.sort()"]),
    ("List[Option[a]]", &["$<List[a]>.map(Some)"]),
    (
        "Array[a]",
        &[
            "$*.push($a).set($I & 1, $a)",
            "$*.set(0, $a)",
            "$*.push($a)",
            "$*.push($a).push($a).swap(0, 1)",
            "$*.update(0, ^a => $a¦)",
            "{ ^* = $*; ~.set(0, ~[1]).set(1, ~[0]) }",
            "{ ^* = $*; _ = ~[0]; ~.update(0, ^a => $a¦) }",
            "$<Array[b]>.map(^b => $a¦)",
            "$*.append($*).slice(0, 7)",
            "Array.init(2, ^I => $a¦)",
        ],
    ),
    (
        "Option[a]",
        &[
            "(if ($B) Some($a) else None)",
            "{ ^b <- $<Option[b]>; $* }",
            "{ ^a <- $*; ^a <- $*; Some($a) }",
            "$*.filter(^a => $B¦)",
            "$<List[a]>.head()",
            "$<List[a]>.find(^a => $B¦)",
            "List.range(0, 3).map(^I => $a¦).find(^a => $B¦)",
            "List.range(0, 3).findMap(^I => $*¦)",
            "List.range(0, 3).map(^I => trace(\"stage\", ~)¦).findMap(^I => $*¦)",
            "$<Result[a, b]>.toOption()",
        ],
    ),
    ("Option[Int]", &["$S.parseInt()"]),
    (
        "Result[a, b]",
        &[
            "(if ($B) Ok($a) else Err($b))",
            "{ ^a <- $*; $* }",
            "{ ^k <- $<Result[k, b]>; ^a <- $*; $* }",
            "$*.mapError(^b => $b¦)",
            "$<Option[a]>.toResult($b)",
        ],
    ),
    ("Map[k, a]", &["$*.set($k, $a)", "$*.set($k, $a).set($k, $a).remove($k)", "$*.update($k, ^<Option[a]> => $a¦)"]),
    ("Fn[b, a]", &["pure ((^b: #b) => $a¦)", "pure { $?; ((^b: #b) => $a¦) }"]),
];

/// Templates that pull in much of the library, so they are used only on a value that the program has anyway.
pub const READERS: &[(&str, &[&str])] = &[(
    "a",
    &[
        "$<Map[k, b]>.fold($*, (^*, ^k, ^b) => $*¦)",
        "match($<Map[k, b]>.get($k)) { case Some(^b) = $*¦ case None = $* }",
    ],
)];
