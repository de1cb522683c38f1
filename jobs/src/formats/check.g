# Checks the claims below, and prints true if all hold, or else false. Run it as: gap -q < FILE
# If you Read it instead, `failed` then lists the ids of those that do not hold.

gens := GeneratorsOfGroup(FreeGroup("x", "y", "z", "s", "t", "u", "v", "w"));;

# A capital is an inverse.
AsWord := text -> AssocWordByLetterRep(FamilyObj(gens[1]),
  List(text, letter -> Position("WVUTSZYX xyzstuvw", letter) - 9));;

# Move number n is table[n + 1]: what it does, to which relator, with what, and to which power.
products := Filtered(Cartesian(["multiply"], [1..8], [1..8], [1, -1]), m -> m[2] <> m[3]);;
conjugations := Cartesian(["conjugate"], [1..8], [1..8], [1, -1]);;
OfRankTwo := m -> m[2] <= 2 and m[3] <= 2;;
table := Concatenation(
  List([1, 2], i -> ["invert", i]), Filtered(products, OfRankTwo), Filtered(conjugations, OfRankTwo),
  [["stabilise"]], List([1..8], i -> ["destabilise", i]), List([3..8], i -> ["invert", i]),
  Filtered(Concatenation(products, conjugations), m -> not OfRankTwo(m)));;

# The relators after the moves, or fail if one is illegal. Only stable moves may change the rank.
Replayed := function(r, moves, stable)
  local n, m, g;
  for n in moves do
    if not n in [0..256] then return fail; fi;
    m := table[n + 1];
    if ForAny(m{[2..Minimum(3, Length(m))]}, i -> i > Length(r)) then
      return fail;
    elif m[1] = "invert" then
      r[m[2]] := r[m[2]]^-1;
    elif m[1] = "multiply" then
      r[m[2]] := r[m[2]] * r[m[3]]^m[4];
    elif m[1] = "conjugate" then
      r[m[2]] := gens[m[3]]^m[4] * r[m[2]] * gens[m[3]]^-m[4];
    elif m[1] = "stabilise" and stable and Length(r) < 8 then
      Add(r, gens[Length(r) + 1]);
    elif m[1] = "destabilise" and stable then
      g := Position(gens, Remove(r, m[2]));
      if g = fail or ForAny(r, w -> g in List(LetterRepAssocWord(w), AbsInt)) then return fail; fi;
      r := List(r, w -> MappedWord(w, gens, gens{Concatenation([1..g], [g..7])}));
    else
      return fail;
    fi;
  od;
  return r;
end;;

# Moves must end at exactly the goal. A group is not trivial if it has an obstruction, which is a
# map onto permutations (of points counted from 0) that are not all the identity, or has homology.
Holds := function(claim)
  local r, own, images;
  r := List(claim.relators, AsWord);
  own := gens{[1..Length(r)]};
  if IsBound(claim.moves) then
    return Replayed(r, claim.moves, claim.stable) = List(claim.goal, AsWord);
  elif IsBound(claim.obstruction) then
    images := List(claim.obstruction, list -> PermList(list + 1));
    return Length(images) = Length(own) and not fail in images and not ForAll(images, IsOne)
      and ForAll(r, w -> IsOne(MappedWord(w, own, images)));
  fi;
  return AbsInt(DeterminantMat(List(r, w -> List(own, g -> ExponentSumWord(w, g))))) <> 1;
end;;

claims := [
