⍝ Conway's Life on a torus: a glider, then the same four generations later.
⍝
⍝ Prints:
⍝   .#....   ......
⍝   ..#...   ..#...
⍝   ###...   ...#..
⍝   ......   .###..
⍝   ......   ......

step←{
  around←⊃+/,¯1 0 1∘.⊖¯1 0 1∘.⌽⊂⍵  ⍝ live cells in each 3 by 3 block
  (around=3)∨⍵∧around=4
}
show←{'.#'[1+⍵]}

glider←5 6↑3 3⍴0 1 0 0 0 1 1 1 1
(show glider),(5 3⍴' '),show step⍣4⊢glider
