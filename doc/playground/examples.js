// Each example is a list of entries.
export default {
  "First steps": ["+/⍳100", "mean←+/÷≢", "mean 12 7.5 30", "∘.×⍨⍳6"],
  "Primes": ["primes←{(⊢~∘.×⍨)1↓⍳⍵}", "primes 50"],
  "Nested text": ["words←' '(≠⊆⊢)'to be or not to be'", "⍉{⍺,≢⍵}⌸words"],
  "Game of Life": [
    "life←{⊃1 ⍵∨.∧3 4=+/,¯1 0 1∘.⊖¯1 0 1⌽¨⊂⍵}",
    "glider←¯5 ¯5↑4 4↑3 3⍴0 1 0 0 0 1 1 1 1",
    "{'·⌺'[1+(life⍣⍵)glider]}¨0 1 2 3 4",
  ],
  "Plot a wave": ["x←(⍳200)÷10", "]plot [[x←x ⋄ y←(1○2×x)×*-x÷8]]"],
  "Throw dice": [
    "sums←+⌿?10 100000⍴6",
    "]plot [[x←9+⍳51 ⋄ y←+/x∘.=sums ⋄ style←'bars' ⋄ title←'The sum of ten dice']]",
  ],
  "Quicksort": [
    "sort←{\n  1≥≢⍵:⍵\n  pivot←⍵[?≢⍵]\n  (∇(⍵<pivot)/⍵),((⍵=pivot)/⍵),∇(⍵>pivot)/⍵\n}",
    "sort 10?99",
  ],
  "From Lua": ['best = apl"⍺↑⍵[⍒⍵]"', "best({3, 9, 4, 7}, 2)", "Reshape(Range(6), {2, 3}) * 10"],
};
