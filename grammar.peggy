// SWIRL. `.` binds tightest, then `+`, then `|`.
// Terms are made by the Builder of src/syntax/parse.ts, which also enforces the limits.

{
  const build = options.builder;
}

System
  = _ head:Location tail:("|" _ @Location)* { return [head].concat(tail); }

Location
  = "<" _ name:Name "," _ data:Set "," _ trace:Body ">" _ { return { name, data, trace, at: offset() }; }

// swirlc's translator writes empty traces and a trailing `|`.
Body
  = @Parallel ("|" _)?
  / ("|" _)? { return build.nil; }

Parallel
  = head:Choice tail:("|" _ @Choice)* { return build.combine("par", head, tail, offset()); }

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
  = "exec" _ "(" _ step:Name "," _ inputs:Set "->" _ outputs:Set "," _ mapping:Mapping ")" _
    { return build.action({ kind: "exec", step, inputs, outputs, mapping, at: offset() }); }

Send
  = "send" _ "(" _ EmptyDatum? datum:Name "->" _ port:Name "," _ from:Name "," _ to:Name ")" _
    { return build.action({ kind: "send", datum, port, from, to, at: offset() }); }

Recv
  = "recv" _ "(" _ port:Name ReceivedDatum? "," _ from:Name "," _ to:Name ")" _
    { return build.action({ kind: "recv", port, from, to, at: offset() }); }

// A copy sheds the spare room of a list that was built up, which is most of a large system's memory.
Mapping
  = "{" _ names:Name|.., "," _| "}" _ { return names.slice(); }

Set
  = "{" _ items:Item|.., "," _| "}" _ { return items.slice(); }

Item
  = datum:Name { return { datum }; }
  / "(" _ port:Name "," _ datum:Name ")" _ { return { port, datum }; }

Name "a name"
  = name:$([A-Za-z_] [A-Za-z0-9_]*) _ { return build.name(name); }

// Syntax of swirlc's unmerged branches, recognised only to be refused by name.
Guard "an extension"
  = "[" { build.refuse("the guarded choice `+[guard]`", offset()); }

EmptyDatum "an extension"
  = "0" _ "->" { build.refuse("the guarded choice `+[guard]`, with its empty `send(0 -> p, ...)`,", offset()); }

ReceivedDatum "an extension"
  = "->" { build.refuse("the named receive `recv(p -> d, ...)`", offset()); }

_ "space"
  = $([ \t\r\n] / Comment)*

Comment
  = "//" [^\r\n]* { build.comment(text(), offset()); }
