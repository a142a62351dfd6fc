(* Cuts a file into words and symbols, and numbers its names. Not proved. *)

exception Refused of string

type t = { path : string; text : string; mutable at : int; mutable token : string }

(* The paper's symbols, and every kind of space. *)
let spellings =
  [ ("->", "->"); ("↦→", "->"); ("7→", "->"); ("↣", "->"); ("↦", "->"); ("→", "->"); ("∅", "∅"); ("∣", "|");
    ("⟨", "<"); ("\u{2329}", "<"); ("\u{3008}", "<"); ("⟩", ">"); ("\u{232a}", ">"); ("\u{3009}", ">") ]
  @ List.map (fun space -> (space, " "))
      [ "\u{a0}"; "\u{1680}"; "\u{2000}"; "\u{2001}"; "\u{2002}"; "\u{2003}"; "\u{2004}"; "\u{2005}"; "\u{2006}";
        "\u{2007}"; "\u{2008}"; "\u{2009}"; "\u{200a}"; "\u{200b}"; "\u{2028}"; "\u{2029}"; "\u{202f}"; "\u{205f}";
        "\u{2060}"; "\u{3000}"; "\u{feff}" ]

let refuse s message =
  let line = List.length (String.split_on_char '\n' (String.sub s.text 0 s.at)) in
  raise (Refused (Printf.sprintf "%s:%d: %s" s.path line message))

let is_over s = s.at >= String.length s.text
let sees s text = s.at + String.length text <= String.length s.text && String.sub s.text s.at (String.length text) = text
let skip_until s found = while not (is_over s || found ()) do s.at <- s.at + 1 done

let symbol s =
  match s.text.[s.at] with
  | '-' | '7' | '\128' .. '\255' -> List.find_opt (fun (text, _) -> sees s text) spellings
  | _ -> None

let is_letter = function 'a' .. 'z' | 'A' .. 'Z' | '_' | '\128' .. '\255' -> true | _ -> false
let is_digit c = '0' <= c && c <= '9'

(* At the end of the file, the token is empty. *)
let rec advance s =
  let start = s.at in
  let word goes_on =
    skip_until s (fun () -> not (goes_on s.text.[s.at]));
    s.token <- String.sub s.text start (s.at - start) in
  if is_over s then s.token <- ""
  else match (symbol s, s.text.[start]) with
    | Some (text, meaning), _ ->
        s.at <- start + String.length text;
        if meaning = " " then advance s else s.token <- meaning
    | None, (' ' | '\t' .. '\r') -> s.at <- start + 1; advance s
    | None, c when c = '#' || c = '/' && sees s "//" -> skip_until s (fun () -> sees s "\n" || sees s "\r"); advance s
    | None, '/' when sees s "/*" ->
        s.at <- start + 2;
        skip_until s (fun () -> sees s "*/");
        if is_over s then refuse s "a comment is not closed";
        s.at <- s.at + 2;
        advance s
    | None, c when is_letter c -> word (fun c -> is_digit c || is_letter c && symbol s = None)
    | None, c when is_digit c -> word (fun c -> is_digit c && symbol s = None)
    | None, c -> s.at <- start + 1; s.token <- String.make 1 c

let unexpected s wanted =
  let found = if s.token = "" then "the end of the file" else "`" ^ String.escaped s.token ^ "`" in
  refuse s (Printf.sprintf "expected %s, but found %s" wanted found)

let accept s token = s.token = token && (advance s; true)
let expect s token = if not (accept s token) then unexpected s ("`" ^ token ^ "`")

(* One item or more. *)
let separated s separator item =
  let rec more items = if accept s separator then more (item () :: items) else List.rev items in
  more [ item () ]

let enclosed s opening closing item =
  expect s opening;
  let items = if s.token = closing then [] else separated s "," item in
  expect s closing;
  items

let rec positive n = Proved.(if n = 1 then XH else if n mod 2 = 0 then XO (positive (n / 2)) else XI (positive (n / 2)))

(* The rules never compare names of two kinds, so each kind has numbers of its own, which keeps them short. *)
let numbering () =
  let numbers = Hashtbl.create 1024 in
  fun s ->
    let name = s.token in
    if name = "" || name = "∅" || not (is_letter name.[0]) then unexpected s "a name";
    advance s;
    if not (Hashtbl.mem numbers name) then Hashtbl.add numbers name (positive (Hashtbl.length numbers + 1));
    Hashtbl.find numbers name

let step, datum, port, location = (numbering (), numbering (), numbering (), numbering ())

let read path parse =
  let channel = open_in_bin path and text = Buffer.create 65536 in
  (try while true do Buffer.add_channel text channel 65536 done with End_of_file -> close_in channel);
  let s = { path; text = Buffer.contents text; at = 0; token = "" } in
  if String.contains s.text '\000' then refuse s "this is not text in UTF-8; `swirl fmt` rewrites a system in it";
  advance s;
  let result = parse s in
  if s.token <> "" then unexpected s "the end of the file";
  result
