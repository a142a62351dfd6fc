(* Reads a system or a certificate. Not proved, but only the reading of systems has to be trusted. *)
open Proved
open Scanner

let followed_by token item s = let value = item s in expect s token; value

let set s item = set_of (if accept s "∅" then [] else enclosed s "{" "}" (fun () -> item s))

let data s =
  set s (fun s ->
      if accept s "(" then (ignore (followed_by "," port s); followed_by ")" datum s) else datum s)

let channel s =
  let p = followed_by "," port s in
  let l = followed_by "," location s in
  (p, l, followed_by ")" location s)

let action s =
  let keyword word = accept s word && (expect s "("; true) in
  if keyword "exec" then
    let step_name = followed_by "," step s in
    let inputs = followed_by "->" data s in
    let outputs = followed_by "," data s in
    Exec { step_name; inputs; outputs; mapping = followed_by ")" (fun s -> set s location) s }
  else if keyword "send" then
    let d = followed_by "->" datum s in
    let p, l, m = channel s in
    Send (d, p, l, m)
  else if keyword "recv" then
    let p, l, m = channel s in
    Recv (p, l, m)
  else unexpected s "an action"

(* Even bracketing keeps the checker near-linear. *)
let joined operator operands =
  let operands = Array.of_list operands in
  let rec join from count =
    if count = 1 then operands.(from)
    else operator (join from (count / 2)) (join (from + (count / 2)) (count - (count / 2))) in
  join 0 (Array.length operands)

let with_unit operator e f = match (e, f) with Nil, g | g, Nil -> g | _ -> operator e f

(* A location's trace may be empty, and may end in a bar. *)
let rec parallel ~is_body s =
  let thread () = if is_body && s.token = ">" then Nil else choice s in
  joined (with_unit (fun e f -> Par (e, f))) (separated s "|" thread)

and choice s = joined (fun e f -> Choice (e, f)) (separated s "+" (fun () -> sequence s))
and sequence s = joined (with_unit (fun e f -> Seq (e, f))) (separated s "." (fun () -> operand s))

and operand s =
  if accept s "0" then Nil else if accept s "(" then followed_by ")" (parallel ~is_body:false) s else Act (action s)

let system s =
  let seen = Hashtbl.create 64 in
  declare (separated s "|" (fun () ->
      expect s "<";
      let name = followed_by "," location s in
      if Hashtbl.mem seen name then refuse s "a location is declared twice";
      Hashtbl.add seen name ();
      let data = followed_by "," data s in
      let term = if accept s "|" then Nil else parallel ~is_body:true s in
      expect s ">";
      (name, { data; term })))

(* A certificate is JSON with its fields in a fixed order. *)

let quoted item s = expect s "\""; followed_by "\"" item s
let key s name = quoted (fun s -> expect s name) s; expect s ":"
let steps s = enclosed s "[" "]" (fun () -> quoted step s)

let entry s =
  expect s "{";
  let is_step = quoted (fun s -> accept s "exec" || (expect s "comm"; false)) s in
  expect s ":";
  if is_step then (
    let name = followed_by "," (quoted step) s in
    key s "after";
    StepEntry (name, enclosed s "{" "}" (fun () -> let l = followed_by ":" (quoted location) s in (l, steps s))))
  else (
    expect s "[";
    let d = followed_by "," (quoted datum) s in
    let p = followed_by "," (quoted port) s in
    let l = followed_by "," (quoted location) s in
    let m = followed_by "]" (quoted location) s in
    expect s ","; key s "after"; expect s "{"; key s "send";
    let of_send = followed_by "," steps s in
    key s "recv";
    TransferEntry (d, p, l, m, of_send, followed_by "}" steps s))

let certificate s =
  let events s = enclosed s "[" "]" (fun () -> followed_by "}" entry s) in
  expect s "{"; key s "version";
  if not (accept s "1") then unexpected s "version 1, the only one that this checker reads";
  expect s ","; key s "kind"; quoted (fun s -> expect s "certificate") s;
  expect s ","; key s "left";
  let left_events = followed_by "," events s in
  key s "right";
  { left_events; right_events = followed_by "}" events s }
