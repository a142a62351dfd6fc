(** An orderly system never gets stuck, runs a step once its causes have run, and has the diamond property. *)
From Swirl Require Export Orderly.

Section Progress.
  Context (P : plan).
  Notation event_of := (event_of P).

  Lemma moves_by_chains X W event :
    orderly P X W → (∀ l a, a ∈ parts event l → event_of a = event) → (∃ l a, a ∈ parts event l) →
    (∀ l a, a ∈ parts event l → need a ⊆ data (W l)) →
    ∀ rest, (∀ l, chain (term (W l)) (parts event l) (rest l)) → moves W event rest.
  Proof.
    intros Ho Hevent ?? rest Hchain. split; [done..|]. intros l. apply chain_takes; [done|].
    intros a b Ha%Hevent Hb%Hevent [Hrank _]%(is_ordered _ _ _ Ho). rewrite Ha, Hb in Hrank. lia.
  Qed.

  Lemma all_or_else {A} (Q : A → Prop) (R : Prop) (xs : list A) : (∀ x, x ∈ xs → Q x ∨ R) → (∀ x, x ∈ xs → Q x) ∨ R.
  Proof.
    induction xs as [|x xs IH]; intros H; [set_solver|].
    destruct (H x ltac:(left)); [|by right]. destruct IH; [set_solver|left; set_solver|by right].
  Qed.

  (** An event that is left can happen, or else waits for an earlier one that is left. *)
  Lemma moves_or_waits X W l a :
    orderly P X W → a ∈ left_on W l →
    (∃ rest, moves W (event_of a) rest) ∨ ∃ m b, b ∈ left_on W m ∧ precedes P (event_of b) (event_of a).
  Proof.
    intros Ho Ha. set (event := event_of a). set (blocked := ∃ m b, b ∈ left_on W m ∧ _).
    assert (∀ m b, b ∈ parts event m → event_of b = event ∧ b ∈ left_on W m) as Hparts.
    { intros m b Hb. destruct (is_balanced _ _ _ Ho _ _ _ _ Ha Hb). rewrite count_elem in *. split; [done|lia]. }
    destruct (all_or_else (λ m, ∀ b, b ∈ parts event m → need b ⊆ data (W m) ∧ ∃ e, fire (term (W m)) b e)
      blocked (sites event)) as [Hsites|]; [|left|by right].
    { intros m _. apply all_or_else. intros b [E Hb]%Hparts. unfold blocked. rewrite <- E.
      destruct (fire_or_wait _ _ (is_choice_free _ _ _ Ho m) Hb) as [|[c Hc]];
        [|right; exists m, c; split; [by eapply waits_actions|by eapply Ho]].
      destruct (all_or_else (.∈ data (W m)) blocked (elements (need b))); [|left; set_solver|right; by rewrite E].
      intros d Hd%elem_of_elements. destruct (is_supplied _ _ _ Ho _ _ _ Hb Hd) as [|(c & ? & _ & Hc)]; [by left|].
      rewrite E in Hc. right. by exists m, c. }
    destruct (finite_choice (λ m, chain (term (W m)) (parts event m)) (sites event) (λ m, term (W m))) as [rest ?].
    - intros m Hm. apply chain_exists; [apply Ho..|apply parts_distinct|]. intros b. by apply Hsites.
    - by intros m ->%parts_elsewhere.
    - exists rest. apply (moves_by_chains X); [done|apply Hparts| | |done].
      + exists l, a. by apply Ho.
      + intros m b ?. apply Hsites; [apply in_sites|]; eauto.
  Qed.

  Lemma something_moves X W l a :
    orderly P X W → a ∈ left_on W l →
      ∃ event rest, moves W event rest ∧ (event = event_of a ∨ precedes P event (event_of a)).
  Proof.
    intros Ho. remember (rank P (event_of a)) as n eqn:E. revert l a E.
    induction (N.lt_wf_0 n) as [n _ IH]. intros l a -> Ha.
    destruct (moves_or_waits _ _ _ _ Ho Ha) as [[]|(m & b & Hb & Hbefore)]; [by eauto|].
    destruct (IH _ (proj1 Hbefore) m b eq_refl Hb) as (event & rest & ? & Hevent).
    exists event, rest. split; [done|]. right. destruct Hevent as [->|]; [done|by etrans].
  Qed.

  (** Every move uses up an action. *)
  Lemma orderly_induction (Q : gset name → system → Prop) :
    (∀ X W, orderly P X W → (∀ event rest, moves W event rest → Q (X ∪ ran event) (advance W event rest)) → Q X W) →
    ∀ X W, orderly P X W → Q X W.
  Proof.
    intros Hstep X W Ho. destruct (is_finite _ _ _ Ho) as [places Hplaces].
    remember (sum_list_with (length ∘ left_on W) places) as n eqn:E. revert X W Ho Hplaces E.
    induction (lt_wf n) as [n _ IH]. intros X W Ho Hplaces ->. apply Hstep; [done|]. intros event rest Hm.
    assert (∀ l, length (left_on W l) = length (parts event l) + length (left_on (advance W event rest) l)) as Hlength.
    { intros l. unfold left_on. simpl. induction (move_chain _ _ _ _ _ Ho Hm l) as [|????? Hf ? IHc]; [done|].
      simpl. rewrite <- IHc. clear -Hf. induction Hf; simpl; rewrite ?app_length; lia. }
    eapply IH; [|by apply move_orderly| |done].
    - destruct (moves_somewhere _ _ _ Hm) as (l & a & Ha).
      assert (0 < length (parts event l)) as Hsome by (destruct (parts event l); [set_solver|simpl; lia]).
      assert (l ∈ places) as Hl.
      { apply dec_stable. intros E%Hplaces. specialize (Hlength l). rewrite E in Hlength. simpl in Hlength. lia. }
      assert (∀ ls, sum_list_with (length ∘ left_on W) ls =
        sum_list_with (length ∘ parts event) ls + sum_list_with (length ∘ left_on (advance W event rest)) ls) as ->.
      { induction ls as [|k ls]; [done|]. specialize (Hlength k). simpl. lia. }
      pose proof (sum_list_with_in l (length ∘ parts event) places Hl). simpl in *. lia.
    - intros l E%Hplaces. specialize (Hlength l). rewrite E in Hlength. apply nil_length_inv. simpl in Hlength. lia.
  Qed.

  Lemma all_done_or_moves X W : orderly P X W → (∀ l, left_on W l = []) ∨ ∃ event rest, moves W event rest.
  Proof.
    intros Ho. destruct (is_finite _ _ _ Ho) as [places Hplaces].
    destruct (all_or_else (λ l, left_on W l = []) (∃ event rest, moves W event rest) places); [|left|by right].
    - intros l _. destruct (left_on W l) as [|a] eqn:E; [by left|right].
      destruct (something_moves X W l a) as (? & ? & ? & _); eauto. rewrite E. left.
    - intros l. destruct (decide (l ∈ places)); auto.
  Qed.

  (** A step whose causes have run becomes enabled after some communications. *)
  Lemma step_becomes_enabled X W :
    orderly P X W → ∀ s V, pending W s → step_causes P (step_name s) ⊆ X → alike V W →
    ∃ V1 W1 rest, silently V V1 ∧ alike V1 W1 ∧ orderly P X W1
      ∧ (∀ t, pending W1 t ↔ pending W t) ∧ moves W1 (Run s) rest.
  Proof.
    revert X W. refine (orderly_induction _ _).
    intros X W Ho IH s V [l Hl] Hcauses Halike.
    destruct (something_moves _ _ _ _ Ho Hl) as (event & rest & Hm & [->|[_ Hbefore]]).
    { exists V, W, rest. by split; [apply rtc_refl|]. }
    specialize (Hbefore X (is_closed _ _ _ Ho) Hcauses). destruct event as [t|d p k m].
    { destruct (is_fresh _ _ _ Ho t); [by eapply move_was_pending|]. apply Hbefore. unfold shows. set_solver. }
    pose proof (move_pending _ _ _ _ _ Ho Hm) as Hpending. specialize (IH _ _ Hm). simpl in IH.
    rewrite (right_id_L ∅ (∪)) in IH.
    edestruct (IH s) as (V1 & W1 & rest1 & ? & ? & ? & Hsame & ?); [apply Hpending; split; [by exists l|done]|done..|].
    exists V1, W1, rest1. split; [eapply rtc_l; [|done]; exists d, p, k, m; by apply alike_moves_reduces|].
    do 2 (split; [done|]). split; [|done]. intros t. rewrite Hsame, Hpending. naive_solver.
  Qed.

  Lemma moves_diamond X W event1 rest1 event2 rest2 :
    orderly P X W → moves W event1 rest1 → moves W event2 rest2 →
    let W1 := advance W event1 rest1 in
    let W2 := advance W event2 rest2 in
    alike W1 W2 ∨ ∃ rest, moves W1 event2 rest ∧ moves W2 event1 rest.
  Proof.
    intros Ho H1 H2 W1 W2.
    pose proof (move_chain _ _ _ _ _ Ho H1) as Hc1. pose proof (move_chain _ _ _ _ _ Ho H2) as Hc2.
    pose proof (move_event _ _ _ _ _ Ho H1) as E1. pose proof (move_event _ _ _ _ _ Ho H2) as E2.
    destruct (moves_somewhere _ _ _ H1) as (k & b & Hb).
    assert (∀ l a, a ∈ parts event1 l → count a (left_on W l) = count b (left_on W k)) as Hcopies.
    { intros l a ?. apply (is_balanced _ _ _ Ho); [apply (move_left _ _ _ _ _ Ho H1); auto|by rewrite (E1 _ _ Hb)]. }
    destruct (decide (event1 = event2 ∧ count b (left_on W k) ≤ 1)) as [[<- ?]|Hspare]; [left|right].
    { intros l. split; [done|]. simpl. erewrite (chain_unique _ _ (rest1 l)); [done|apply Hc1|apply Hc2|].
      intros a Ha%Hcopies. unfold left_on in *. lia. }
    destruct (finite_choice (λ l e, chain (rest1 l) (parts event2 l) e ∧ chain (rest2 l) (parts event1 l) e)
      (sites event1 ++ sites event2) (λ l, term (W l))) as [rest Hrest].
    - intros l _. eapply chain_square; [done|done|apply Ho..|apply parts_distinct|]. intros a. fold (left_on W l).
      pose proof (move_count _ _ _ _ _ Ho H1 l a). pose proof (move_count _ _ _ _ _ Ho H2 l a).
      destruct (decide (a ∈ parts event1 l)) as [Ha1|]; [|rewrite (count_absent a (parts event1 l)) by done; lia].
      destruct (decide (a ∈ parts event2 l)) as [Ha2|]; [|rewrite (count_absent a (parts event2 l)) by done; lia].
      rewrite (Hcopies _ _ Ha1), !(count_distinct a) by auto using parts_distinct.
      apply E1 in Ha1. apply E2 in Ha2. apply Nat.nle_gt. intros ?. apply Hspare. split; [congruence|done].
    - intros l [N1%parts_elsewhere N2%parts_elsewhere]%not_elem_of_app. specialize (Hc1 l). specialize (Hc2 l).
      rewrite N1, N2 in *. by inversion Hc1; inversion Hc2.
    - exists rest. split;
        (eapply moves_by_chains; [by eapply move_orderly|done|by eapply moves_somewhere| |apply Hrest]);
        intros l a ?; apply union_subseteq_l'; first [by apply (moves_data _ _ _ H1)|by apply (moves_data _ _ _ H2)].
  Qed.
End Progress.
