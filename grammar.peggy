// SWIRL. `.` binds tightest, then `+`, then `|`.
// Terms are made by the Builder of src/calculus/syntax/parse.ts, which also enforces the limits.

{
  const build = options.builder;
}

System
  = _ Location (Bar Location)*

Location
  = LeftAngle name:Name "," _ data:Set "," _ trace:Body RightAngle { build.location(name, data, trace, offset()); }

// swirlc's translator writes empty traces and a trailing `|`.
Body
  = @Parallel Bar?
  / Bar? { return build.nil; }

Parallel
  = head:Choice tail:(Bar @Choice)* { return build.combine("par", head, tail, offset()); }

Choice
  = head:Sequence tail:("+" _ Guard? @Sequence)* { return build.combine("choice", head, tail, offset()); }

Sequence
  = head:Operand tail:("." _ @Operand)* { return build.combine("seq", head, tail, offset()); }

Operand
  = Recv
  / Send
  / Exec
  / Open @Parallel Close
  / "0" _ { return build.nil; }

Open
  = "(" _ { build.open(offset()); }

Close
  = ")" _ { build.close(); }

Exec
  = "exec" _ "(" _ step:Name "," _ inputs:Set MapsTo outputs:Set "," _ mapping:Mapping ")" _
    { return build.action({ kind: "exec", step, inputs, outputs, mapping, at: offset() }); }

Send
  = "send" _ "(" _ EmptyDatum? datum:Name Arrow port:Name "," _ from:Name "," _ to:Name ")" _
    { return build.action({ kind: "send", datum, port, from, to, at: offset() }); }

Recv
  = "recv" _ "(" _ port:Name ReceivedDatum? "," _ from:Name "," _ to:Name ")" _
    { return build.action({ kind: "recv", port, from, to, at: offset() }); }

Mapping
  = "{" _ @Name|.., "," _| "}" _
  / EmptySet

Set
  = "{" _ @Item|.., "," _| "}" _
  / EmptySet

Item
  = datum:Name { return { datum }; }
  / "(" _ port:Name "," _ datum:Name ")" _ { return { port, datum }; }

Name "a name"
  = @$([A-Za-z_] [A-Za-z0-9_]*) ![\u0080-\uffff] _
  / name:$([\p{L}_]u [\p{L}\p{N}\p{M}_]u*) _ { return name.normalize("NFC"); }

// Each symbol has its ASCII form, and the forms that the paper has and that copying from its PDF gives.
LeftAngle "`<`"
  = [<⟨\u2329\u3008] _

RightAngle "`>`"
  = [>⟩\u232a\u3009] _

Bar "`|`"
  = [|∣] _

Arrow "`->`"
  = ("->" / "↦→" / [↣↦→]) _

MapsTo "`->`"
  = Arrow
  / "7→" _

EmptySet "`{`"
  = "∅" _ { return []; }

// Syntax of swirlc's unmerged branches, recognised only to be refused by name.
Guard "an extension"
  = "[" { build.refuse("the guarded choice `+[guard]`", offset()); }

EmptyDatum "an extension"
  = "0" _ Arrow { build.refuse("the guarded choice `+[guard]`, with its empty `send(0 -> p, ...)`,", offset()); }

ReceivedDatum "an extension"
  = Arrow { build.refuse("the named receive `recv(p -> d, ...)`", offset()); }

// The first choice is only a shortcut.
_ "space"
  = ![ \t\r\n/#\f\v\u0080-\uffff]
  / $([ \t\r\n] / &[/#\f\v\u0080-\uffff] (Comment / [\f\v\p{Z}\u200b\u2060\ufeff]u))*

Comment
  = (("//" / "#") [^\r\n]* / "/*" (!"*/" .)* "*/") { build.comment(text(), offset()); }
