use ita_grammar::ast::{Expr, ExprKind, ItemKind};
use ita_grammar::{KEYWORDS, KeywordClass, parse};

fn shape(expr: &Expr, text: &str) -> String {
    let mut parts = Vec::new();
    expr.for_each_child(&mut |child| parts.push(shape(child, text)));
    let head = match &expr.kind {
        ExprKind::Paren(_) => return parts.remove(0),
        ExprKind::Connect(connective, _) => connective.symbol(),
        ExprKind::Temporal(operator, ..) => operator.symbol(),
        ExprKind::Arithmetic(chain) => chain.rest[0].0.symbol(),
        ExprKind::Compare(chain) => chain.rest[0].0.symbol(),
        ExprKind::Until(..) => "until",
        ExprKind::Since(..) => "since",
        ExprKind::Not(_) => "!",
        ExprKind::Negate(_) => "neg",
        _ => return text[expr.span.range()].to_owned(),
    };
    format!("({head} {})", parts.join(" "))
}

fn formula(source: &str) -> String {
    let text = format!("check {source};");
    let parsed = parse(&text, 0);
    assert_eq!(parsed.diagnostics, [], "{source}");
    shape(parsed.items[0].kind.expressions()[0], &text)
}

#[test]
fn precedence() {
    assert_eq!(formula("a => b => !c < 1 + 2 * -d || e && f"), "(=> a b (|| (! (< c (+ 1 (* 2 (neg d))))) (&& e f)))");
    assert_eq!(formula("A G (p => A F[<= 1 + 2] q)"), "(A (G (=> p (A (F (+ 1 2) q)))))");
    assert_eq!(formula("E (!p U[> 1] x < 1)"), "(E (until (! p) 1 (< x 1)))");
}

#[test]
fn other_spellings_mean_the_same() {
    let usual = formula("!a && b || c => x - 1 <= 2 == y");
    assert_eq!(formula("¬a ∧ b ∨ c ⇒ x − 1 ≤ 2 = y"), usual);
    assert_eq!(formula("not a and b or c\u{a0}=> x - 1 <= 2 = y"), usual);
}

#[test]
fn temporal_letters_are_names_where_they_have_no_operand() {
    assert_eq!(formula("E F A.done"), "(E (F A.done))");
    assert_eq!(formula("A (S U G)"), "(A (until S G))");
    assert_eq!(formula("A (E S U)"), "(A (since E U))");
    assert_eq!(formula("G F[1].on"), "(G F[1].on)");
    assert_eq!(formula("F[< 1] S[2].x"), "(F 1 S[2].x)");
    assert_eq!(formula("G -1 < A - 1"), "(G (< (neg 1) (- A 1)))");
    assert_eq!(formula("G level - 1 < 2"), "(G (< (- level 1) 2))");
}

#[test]
fn every_unreserved_keyword_serves_as_a_name_everywhere() {
    let text = "processor @(@ = @); mutex @; measure @: sup age of @ -> @[@];
        task @[@ in @..@](@ = @..@, @ = [@, @]) { run @..@; lock @ { wait @; } if @ { do @ := @; } else if @ {} }
        const @ = @ + 1; level @ clock @; action @, @[@..@]; automaton @[@ in @..@] = @(@, @ = @);
        template @(@: int = @, @: prop) { clock @, @ color @ in @..@; var @: @..@ = @; prop @ = @ && @.@;
          initial state @ level @ color @ rate @ invariant @ labels @, @ rate -1;
          @ -> @ on @ when @ do @ := @, @[@] := min(@, @);
          async @ -> @; clock @ while @;
          check @; check @: E F @; check A (@ U @); check G (@ => (@ S @));
          measure @: sup @ when @; measure @: inf delay from @ to @; }";
    for keyword in KEYWORDS.iter().filter(|keyword| keyword.class != KeywordClass::Reserved) {
        for text in [text.to_owned(), text.replace(' ', "\n")] {
            assert_eq!(parse(&text.replace('@', keyword.text), 0).diagnostics, [], "{}", keyword.text);
        }
    }
    assert_eq!(parse("check deadlock: A G !deadlock;", 0).diagnostics, []);
}

#[test]
fn names_are_composed_and_doc_comments_are_found() {
    let text = "/// First.\n// aside\n///  Second.\nconst e\u{301}tat = 1;\nconst b = 2;";
    let parsed = parse(text, 0);
    let ItemKind::Const(constant) = &parsed.items[0].kind else { panic!("{parsed:?}") };
    assert_eq!(&*constant.name.text, "état");
    let docs: Vec<_> = parsed.items.iter().map(|item| parsed.doc_before(item.span.start, text)).collect();
    assert_eq!(docs, [Some("First.\n Second.".to_owned()), None]);
}

#[test]
fn long_chains_are_flat() {
    for operator in ["+", "*", "&&", "||", "=>", "<"] {
        let parsed = parse(&format!("check {}1;", format!("1 {operator} ").repeat(20_000)), 0);
        assert_eq!(parsed.diagnostics, []);
    }
}
