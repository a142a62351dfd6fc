// WDL draft-2 and 1.0 to 1.2, into the types of src/formats/wdl/syntax.ts. It keeps what dataflow depends on, and checks the rest.
{
  let isDraft = true;
  const present = (parts) => parts.filter((part) => part !== null);
  const call = (name, operands) => ({ kind: "apply", name, operands });
}

Document = _ version:Version? items:(@Item _)* { return { version, items }; }
Version = "version" !NameCharacter _ number:VersionNumber _ { isDraft = false; return number; }
VersionNumber "a version" = text:$[A-Za-z0-9.-]+ { return { text, at: offset() }; }
Item = Import / Struct / Task / Workflow

Import = "import" _ path:PlainString alias:(_ "as" End _ @Name)? aliases:(_ "alias" End _ @Name _ "as" End _ @Name)*
  { return { kind: "import", path, alias, aliases, at: offset() }; }

Struct = "struct" End _ name:Name _ "{" _ members:(@(Meta / Declaration) _)* "}"
  { return { kind: "struct", name, members: present(members), at: offset() }; }

Task = "task" End _ name:Name _ "{" _ parts:(@(Inputs / Outputs / Command / Runtime / Meta / Declaration) _)* "}"
  { return { kind: "task", name, parts: present(parts), at: offset() }; }

Workflow = "workflow" End _ name:Name _ "{" _ parts:(@(Inputs / Outputs / Meta / Element) _)* "}"
  { return { kind: "workflow", name, parts: present(parts), at: offset() }; }

Inputs = "input" _ "{" _ declarations:(@Declaration _)* "}" { return { kind: "inputs", declarations }; }
Outputs = "output" _ "{" _ declarations:(@(Declaration / PassedOutput) _ ("," _)?)* "}" { return { kind: "outputs", declarations }; }
// Draft-2 names a call's outputs as they are. They are then known by the name of the call.
PassedOutput = &{ return isDraft; } name:Name ("." (Name / "*"))* { return { kind: "passed", name, at: offset() }; }

Runtime = ("runtime" / "requirements") _ "{" _ entries:(@Name _ ":" _ @Expression _ ("," _)?)* "}" { return { kind: "runtime", entries }; }

Meta = ("meta" / "parameter_meta" / "hints") _ MetaObject { return null; }
MetaObject = "{" _ ((DottedName / MetaString) _ ":" _ MetaValue _ ("," _)?)* "}"
MetaValue = Enter (("input" / "output" / "hints")? _ MetaObject / MetaList / MetaString / Expression) Leave / Abandon
MetaList = "[" _ (MetaValue _ ("," _)?)* "]"
MetaString "a string" = '"' ("\\" . / [^"])* '"' / "'" ("\\" . / [^'])* "'"

Command = "command" _ text:$(
    "<<<" ("\\>>>" / HeredocPlaceholder / !">>>" !HeredocOpening Character)* ">>>"
  / "{" ("\\}" / Placeholder / !"}" !Opening Character)* "}"
  ) { return { kind: "command", text: text.replace(/^(<<<|\x7b)|(>>>|\x7d)$/g, "") }; }
Character "more text" = .

Element = Call / Scatter / Conditional / Declaration
Body = Enter "{" _ @(@Element _)* "}" Leave / Abandon

Call = "call" End _ callee:DottedName alias:(_ "as" End _ @Name)? after:(_ "after" End _ @Reference)* inputs:(_ @CallInputs)?
  { return { kind: "call", callee, name: alias ?? callee.split(".").at(-1), after, inputs: inputs ?? [], at: offset() }; }
CallInputs = "{" _ ("input" _ ":" _)? @(@CallInput _ ("," _)?)* "}"
CallInput = name:DottedName value:(_ "=" _ @Expression)?
  { return { name, value: value ?? { kind: "name", name, at: offset() }, at: offset() }; }

Scatter = "scatter" _ "(" _ variable:Name _ "in" End _ over:Expression _ ")" _ body:Body
  { return { kind: "scatter", variable, over, body, at: offset() }; }
Conditional = "if" _ "(" _ over:Expression _ ")" _ body:Body { return { kind: "if", over, body, at: offset() }; }

Declaration = ("env" End _ &(Type _ Name))? type:Type _ name:Name !(_ "." ) value:(_ "=" _ @Expression)?
  { return { kind: "declaration", type, name, value, at: offset() }; }
Type = name:TypeName parameters:(_ "[" _ @TypeParameters _ "]")? (_ "+")? optional:(_ "?")?
  { return { name, parameters: parameters ?? [], isOptional: optional !== null }; }
TypeParameters = Enter @Type|1..2, _ "," _| Leave / Abandon
TypeName "a type" = !(("call" / "scatter" / "if" / "command" / "output" / "input" / "runtime") End) @Name

Expression = Enter @Operation Leave / Abandon
Operation = head:Unary tail:(_ @Operator _ @Unary)*
  { return tail.length === 0 ? head : { kind: "operation", operands: [head, ...tail.map(([, operand]) => operand)], operators: tail.map(([operator]) => operator) }; }
Operator "an operator" = "||" / "&&" / "==" / "!=" / "<=" / ">=" / "**" / [<>+*/%-]
Unary = signs:(@Sign _)* operand:Access { return signs.length === 0 ? operand : call(signs.join(""), [operand]); }
Sign "an expression" = [!+-]
Access = base:Primary path:(_ @Selector)* { return path.length === 0 ? base : { kind: "access", base, path }; }
Selector = "[" _ @Expression _ "]" / "." _ member:Name { return { kind: "member", member, at: offset() }; }

Primary
  = "if" End _ test:Expression _ "then" End _ one:Expression _ "else" End _ other:Expression { return call("if", [test, one, other]); }
  / "(" _ left:Expression right:(_ "," _ @Expression)? _ ")"
    { return right ? { kind: "record", entries: [["left", left], ["right", right]] } : left; }
  / "[" _ items:(@Expression _ ("," _)?)* "]" { return { kind: "list", items }; }
  / "{" _ entries:(@Expression _ ":" _ @Expression _ ("," _)?)* "}" { return call("map", entries.flat()); }
  / value:Constant { return { kind: "constant", value }; }
  / String
  / name:Name _ "(" _ operands:(@Expression _ ("," _)?)* ")" { return call(name, operands); }
  / Name _ "{" _ entries:(@(Name / PlainString) _ ":" _ @Expression _ ("," _)?)* "}" { return { kind: "record", entries }; }
  / Reference

Reference = name:Name { return { kind: "name", name, at: offset() }; }
Constant "an expression"
  = "true" End { return true; }
  / "false" End { return false; }
  / "None" End { return null; }
  / text:$("0" [xX] [0-9a-fA-F]+ / ([0-9]+ ("." [0-9]*)? / "." [0-9]+) ([eE] [+-]? [0-9]+)?) { return Number(text); }

String = parts:(
    '"' @(Placeholder / Escape / $(!Opening [^"\\\n])+)* '"'
  / "'" @(Placeholder / Escape / $(!Opening [^'\\\n])+)* "'"
  / "<<<" @(HeredocPlaceholder / Escape / $(!">>>" !HeredocOpening [^\\])+)* ">>>"
  ) { return call("concatenate", parts.map((part) => (typeof part === "string" ? { kind: "constant", value: part } : part))); }
Escape = "\\" @.
PlainString "a string" = '"' @$[^"\n]* '"' / "'" @$[^'\n]* "'"

Opening = "${" / &{ return !isDraft; } "~{"
HeredocOpening = &{ return isDraft; } "${" / &{ return !isDraft; } "~{"
Placeholder = Opening @Placed
HeredocPlaceholder = HeredocOpening @Placed
Placed = _ settings:(Name _ "=" !"=" _ @(String / Constant { return null; }) _)* value:Expression _ "}"
  { return settings.length === 0 ? value : call("format", [value, ...present(settings)]); }

// These count the nesting. Abandon undoes an Enter whose rule has failed, and fails too.
Abandon = Leave &{ return false; } .
Enter = &{ options.enter(offset()); return true; }
Leave = &{ options.leave(); return true; }
DottedName = $Name|1.., "."|
Name "a name" = $([A-Za-z_] NameCharacter*)
NameCharacter = [A-Za-z0-9_]
End = !NameCharacter
_ "space" = ([ \t\r\n\u00a0\ufeff]+ / "#" [^\r\n]*)*
