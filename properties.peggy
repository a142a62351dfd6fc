// The property language. docs/properties.md says what each formula means.

{
  const build = options.builder;
}

Property
  = _ @Implication

// What `--hide` takes.
Names
  = _ @Set !.
  // Unlike a formula, a flag has no need of braces or quotes.
  / _ @Bare

Implication
  = left:Until right:("implies" End @Nested)? { return right ? { kind: "implies", left, right, ...range() } : left; }

Until
  = parts:Or|1.., "until" End| { return build.until(parts); }

Or
  = parts:And|1.., "or" End| { return parts.length > 1 ? { kind: "or", parts, ...range() } : parts[0]; }

And
  = parts:Unary|1.., "and" End| { return parts.length > 1 ? { kind: "and", parts, ...range() } : parts[0]; }

Unary
  = formula:Form { return Object.assign(formula, range()); }

Form
  = earlier:Set "before" End later:Set { return { kind: "before", earlier, later }; }
  / "not" End Enter part:Unary Leave { return { kind: "not", part }; }
  / kind:("always" / "never" / "possibly" / "eventually" / "finally") End part:Nested { return { kind, part }; }
  / "(" _ part:Nested ")" _ { return { kind: "group", part }; }
  / all:("all" End)? kind:("ran" / "enabled") _ "(" _ steps:Set ")" _ { return { kind, all: all !== null, steps }; }
  / all:("all" End)? "has" _ "(" _ locations:Set "," _ data:Set ")" _ { return { kind: "has", all: all !== null, locations, data }; }
  / kind:("finished" / "deadlock") End { return { kind }; }

Nested
  = Enter @Implication Leave

Set
  = "{" _ Enter parts:Set|1.., "," _| Leave "}" _ { return { kind: "union", parts }; }
  / "derived" _ "(" _ Enter from:Set except:("," _ "except" End @Set)? Leave ")" _ { return { kind: "derived", from, except, at: offset() }; }
  / name:Name _ { return { kind: "name", name, isPattern: false, at: offset() }; }
  / name:Quoted _ { return { kind: "name", name, isPattern: name.includes("*"), at: offset() }; }

// Workflows have names such as `align/sort[2]` and `reads.fastq`.
Name "a name"
  = $NameCharacter+

NameCharacter
  = [\p{L}\p{N}\p{M}_.:[\]-]u
  / "/" !"/"

Quoted "a quoted name"
  = '"' characters:("\\" @. / [^"\\\r\n])* '"' { return characters.join(""); }
  / "'" @$[^'\r\n]* "'"
  / "“" @$[^”\r\n]* "”"

Bare
  = parts:Piece|1.., "," _| { return { kind: "union", parts }; }

Piece
  = name:$[^,{}"]+ { return { kind: "name", name: name.trim(), isPattern: name.includes("*"), at: offset() }; }

// Nothing that is entered is tried a second time, so a depth that a failure leaves too high does no harm.
Enter
  = "" { build.enter(offset()); }

Leave
  = "" { build.leave(); }

End
  = !NameCharacter _

_ "space"
  = ([\t\r\n\p{Z}]u / "//" [^\r\n]*)*
