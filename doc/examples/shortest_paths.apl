⍝ The shortest distance between every two towns, from a list of roads.
⍝
⍝ Prints:
⍝      A  B C  D  E
⍝   A  0  4 6 11 14
⍝   B  4  0 2  7 10
⍝   C  6  2 0  5  8
⍝   D 11  7 5  0  3
⍝   E 14 10 8  3  0

towns←'ABCDE'
roads←'AB' 'AC' 'BC' 'BD' 'CD' 'DE'
lengths←4 9 2 8 5 3

direct←lengths@(towns∘⍳¨roads)⊢(2⍴≢towns)⍴∞
direct←0@(,⍨¨⍳≢towns)⊢direct⌊⍉direct

⍝ Each round allows paths twice as long, until nothing gets shorter.
shortest←(⌊.+⍨⍣≡)direct
(' ',towns),towns⍪shortest
