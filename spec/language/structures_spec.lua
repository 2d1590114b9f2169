-- What APL# adds: control structures as expressions, signatures, nilads, strings and spaces.

local cases = require "spec.support.cases"

cases("statement lists and guards", {
  { "(2 ⋄ 3)", "3" },
  { "a←1;b←2;a+b", "3" },
  { "1:6", "6" },
  { "n←1 ⋄ (\n2|n : 1+3×n\nn÷2\n),'is the result'", "4 is the result" },
  { "{(⍵>0:⍵<9:'in' ⋄ 'out')}¨¯1 5 10", is = "'out' 'in' 'out'" },
  { "1+(0:2)", fails = "VALUE ERROR" },
  { "(a←2 ⋄ -)3", "¯3" },
  { "x←5 ⋄ {_←(⍵:x←1 ⋄ 0) ⋄ x}¨0 1", "5 1" },
})

cases(":If and :Select", {
  { ":If 1 ⋄ 6 ⋄ :End", "6" },
  { "{:IF ⍵<0 ⋄ 'n' ⋄ :elseif ⍵=0 ⋄ 'z' ⋄ :Else ⋄ 'p' ⋄ :EndIf}¨¯1 0 1", "nzp" },
  { "{:If ⍵≠0 ⋄ :AndIf 1<÷⍵ ⋄ 1 ⋄ :Else ⋄ 0 ⋄ :End}¨0 0.5 2", "0 1 0" },
  { "{:If ⍵=0 ⋄ :OrIf 1<÷⍵ ⋄ 1 ⋄ :Else ⋄ 0 ⋄ :End}¨0 0.5 2", "1 1 0" },
  { "x←:If 0 ⋄ 1 ⋄ :End", fails = "VALUE ERROR" },
  { "{:If ⍵ ⋄ 1 ⋄ :End ⋄ 2}1", "2" },
  { "{:If ⍵=0 ⋄ 'done' ⋄ :Else ⋄ ∇⍵-1 ⋄ :End}300000", "done" },
  {
    "{:Select ⍵ ⋄ :Case 'ab' ⋄ 1 ⋄ :CaseList 2 'c' ⋄ 2 ⋄ :Else ⋄ 3 ⋄ :EndSelect}¨'ab' 'c' 2 9",
    "1 2 2 3",
  },
})

cases("loops and jumps", {
  {
    "(n←27 ⋄ :Repeat\nn←:if 2|n ⋄ 1+3×n\n:Else n÷2\n:EndIf\n:Until n=1\n),'is the answer!'",
    "1 is the answer!",
  },
  { "{n←0 ⋄ :While n<⍵ ⋄ n+←3 ⋄ :EndWhile ⋄ n}10", "12" },
  { "n←0 ⋄ :While n<9 ⋄ n+←1 ⋄ :Until n=4 ⋄ :OrIf n=2 ⋄ n", "2" },
  {
    "{⎕IO←0 ⋄ r←⍬ ⋄ :For i :In ⍳⍵ ⋄ r,←⊂i ⋄ :End ⋄ r}¨2(1 2)",
    is = "(0 1)((0 0)(0 1))",
  },
  { ":For i :In ⍳3 ⋄ i×i ⋄ :EndFor", "9" },
  { "r←⍬ ⋄ :For a b :In (1 2)(3 4) ⋄ r,←a×b ⋄ :End ⋄ r", "2 12" },
  { "r←⍬ ⋄ :For a b :InEach (1 2)(3 4) ⋄ r,←a×b ⋄ :End ⋄ r", "3 8" },
  {
    "{s←0 ⋄ :For i :In ⍳9 ⋄ :If i=2 ⋄ :Continue ⋄ :ElseIf i=⍵ ⋄ :Leave ⋄ :End ⋄ s+←i ⋄ :End ⋄ s}5",
    "8",
  },
  {
    "{:For i :In ⍵ ⋄ :For j :In ⍵ ⋄ :If 12=i×j ⋄ :Return i j ⋄ :End ⋄ :End ⋄ :End ⋄ ⍬}⍳5",
    "3 4",
  },
  { "{:For i :In ⍵ ⋄ i>2:i ⋄ :End ⋄ 0}⍳5", "3" },
  { "{:For i :In ⍳2 ⋄ :If i=2 ⋄ :Return last ⋄ :End ⋄ last←i ⋄ :End}0", "1" },
  { "{:If ⍵ ⋄ x←1 ⋄ :End ⋄ x}0", fails = "x has no value" },
  { "{x←1 ⋄ :For i :In ⍳70 ⋄ x×←2 ⋄ :End ⋄ x}0", is = "2*70" },
  { "{n←0 ⋄ :Label top ⋄ n+←1 ⋄ :If n<⍵ ⋄ :GoTo top ⋄ :End ⋄ n}4", "4" },
  { "{:GoTo over ⋄ x←1 ⋄ :Label over ⋄ x}0", fails = "x has no value" },
  {
    "s←[[n←0]] ⋄ :For i :In ⍳9 ⋄ s.n+←i ⋄ :If s.n>5 ⋄ :Leave ⋄ :End ⋄ :End ⋄ s.n",
    "6",
  },
})

cases(":Try", {
  {
    ":Try ⋄ ÷0 ⋄ :Catch 5 ⋄ 'length' ⋄ :Catch 11 ⋄ 'domain' ⋄ :EndTryCatch",
    "domain",
  },
  { ":Try ⋄ 7 ⋄ :Catch 0 ⋄ 8 ⋄ :End", "7" },
  { ":Try ⋄ ÷0 ⋄ :Catch 5 ⋄ 1 ⋄ :End", fails = "DOMAIN ERROR" },
  { ":Try ⋄ :Throw 4 ⋄ :Catch 4 ⋄ ⎕EN ⋄ :End", "4" },
  {
    ":Try ⋄ :Throw RankError ⋄ :Catch LengthError ⋄ 1 ⋄ :Catch RankError ⋄ 2 ⋄ :End",
    "2",
  },
  { ":Throw 'out of cheese'", fails = "out of cheese" },
  { "n←0 ⋄ r←{:Try ⋄ :Return ⍵ ⋄ :Finally ⋄ n+←1 ⋄ :End ⋄ 0}5 ⋄ r n", "5 1" },
  {
    "n←0 ⋄ :Try ⋄ :Try ⋄ ÷0 ⋄ :Finally ⋄ n←1 ⋄ :End ⋄ :Catch 0 ⋄ n ⋄ :End",
    "1",
  },
  {
    "n←0 ⋄ :For i :In ⍳5 ⋄ :Try ⋄ :If i=3 ⋄ :Leave ⋄ :End ⋄ :Finally ⋄ n+←1 ⋄ :End ⋄ :End ⋄ n",
    "3",
  },
})

cases("mistakes in structures", {
  { "x←1\n:While x\nx←0", fails = "this :While has no :End\n:While x\n^" },
  { "{:If ⍵ ⋄ 1}1", fails = "this :If has no :End" },
  { ":If 1 ⋄ 2 ⋄ :EndFor", fails = ":EndFor is out of place" },
  { ":Else", fails = ":Else is out of place" },
  {
    ":Label out ⋄ {:GoTo out}0",
    fails = "cannot cross a brace\n:Label out ⋄ {:GoTo out}0\n              ^",
  },
  { ":GoTo in ⋄ :If 1 ⋄ :Label in ⋄ :End", fails = "cannot enter" },
  { ":Label a ⋄ :Label a", fails = "used twice" },
  { ":While 1 ⋄ {:Leave}0 ⋄ :End", fails = ":Leave is not inside a loop" },
  { ":If 1 ⋄ :AndIf 1 ⋄ :OrIf 1 ⋄ :End", fails = "cannot be mixed" },
})

cases("signatures, nilads and properties", {
  { "{((a b)c) → a(b c)}(1 2)3", is = "1(2 3)" },
  { "5{a b → a-b}3", "2" },
  { "{a b → b}3", "3" },
  { "-{{f}⍵ → f ⍵}3", "¯3" },
  { "2-{⍺{f g}⍵ → f ⍺ g ⍵}×3", "¯6" },
  { "1 2(3 4){(l x){(p q)}(y r) → l x p q y r}5 6", fails = "LENGTH ERROR" },
  { "(1 2)((3 4){(l x){(p q)}(y r) → l x p q y r})5 6", "1 2 3 4 5 6" },
  { "{x → 1 ⋄ 2}0", "2" },
  { "{.→6}+1", "7" },
  { "throw←`{.→?6 6} ⋄ ⍴throw", "2" },
  { "n←0 ⋄ next←`{.→n+←1 ⋄ n} ⋄ again←`next ⋄ again,next", "2 1" },
  {
    "v←1 ⋄ :Property p ⋄ :Get {v×10} ⋄ :Set {v∘←⍵} ⋄ :EndProperty ⋄ p←4 ⋄ p+←1 ⋄ p v",
    "410 41",
  },
  {
    "s←[[v←1 ⋄ :Property p ⋄ :Get {v} ⋄ :Set {v∘←⍵×2} ⋄ :End]] ⋄ s.p←4 ⋄ s.p",
    "8",
  },
  { ":Property p ⋄ :Get {1} ⋄ :End ⋄ p←2", fails = "no :Set" },
  {
    "op←{(l0 l1){f g}r →\nlucky←`{.→1}\nv←:If lucky ⋄ f l0\n:Else ⋄ g r ⋄ :EndIf\n"
      .. "[[\na←(lucky : f l0 ⋄ g r)\nx←{[[a←⍵]]}a\ny←[[n←f g lucky]]\n(x.y y.x)←y x\n]]\n}\n"
      .. "s←1 2(-op÷)3 ⋄ s.a s.x.y.n s.y.x.a",
    "¯1 ¯1 ¯1",
  },
})

cases("strings", {
  { "(≡'charvec')(≡\"string\")", "1 0" },
  { '≢"one" "two"', "2" },
  { '"b" "ab" "a"[⍋"b" "ab" "a"]', is = '"a" "ab" "b"' },
  { '"a" "b"="b"', "0 1" },
  { '"apple"<"banana"', "1" },
  { '∪"a" "b" "a"', is = '"a" "b"' },
  { '$"say ""hi"""', is = "'say \"hi\"'" },
  { "$'text'", is = '"text"' },
  { '"a"+1', fails = "DOMAIN ERROR" },
})

cases("spaces", {
  { "s←[[f←{⍵+1}]] ⋄ t←[[f←{⍵×2}]] ⋄ (s t).f 3 4", "4 8" },
  { "s←[[f←{⍵+1}]],[[f←{⍵×2}]] ⋄ (2⊃s).f 5", "10" },
  { "x←7 ⋄ names←'a.b' 'cd'⎕NS'x' ⋄ names,a.b.x,cd.x", is = "'#.a.b' '#.cd' 7 7" },
  { "s←[[x←7]] ⋄ name←'#'⎕NS's.x' ⋄ name,x", "# 7" },
  { "s←[[x←7]] ⋄ t←[[]] ⋄ t.(''⎕NS s) ⋄ t.x", "7" },
  { "s←[[x←1]] ⋄ t←[[y←2]] ⋄ (⎕NS s t).(x y)", "1 2" },
  { "_←{'s'⎕NS''}0 ⋄ ⎕NC's'", "9" },
  { "s←1 ⋄ 's'⎕NS⍬ ⋄ ⎕NC's'", "9" },
  { "s←+ ⋄ 's'⎕NS⍬", fails = "cannot name a space" },
  { "[[a←4 ⋄ b←5]].(a b)", "4 5" },
  {
    "[[\ntax←0.1\nnett←+/37.20 42.50 25.30\nall←nett×1 tax,tax+1\n]].all",
    "105 10.5 115.5",
  },
  { "(b.a a.b)←(a b)←[[]](⎕NS'') ⋄ b.a a.b≡a b", "1" },
  { "#.(⍳4)", "1 2 3 4" },
  { "#.⍳3", "1 2 3" },
  { "# [[]]", " #  #.[Namespace]" },
  { "-#.{{f}⍵→f ⍵}3", "¯3" },
  { "[[]].A←4", "4" },
  { "{#.x←⍵ ⋄ x←0 ⋄ #.x}3", "3" },
  { "s←⎕NS⍬ ⋄ t←s ⋄ t.x←1 ⋄ s.x", "1" },
  { "s←[[t←[[x←1]]]] ⋄ s.t.x+←1 ⋄ s.t.x", "2" },
  {
    "s←[[v←⍳3]] ⋄ old←s.v ⋄ s.v[2]←0 ⋄ s.v,←4 ⋄ (1↑s.v)←9 ⋄ old s.v",
    is = "(1 2 3)(9 0 3 4)",
  },
  {
    "s←[[c←'a' ⋄ t←\"a\" ⋄ v←,'a' ⋄ n←⎕NULL]] ⋄ s.(c t v n)",
    is = "'a' \"a\"(,'a')⎕NULL",
  },
  { "s←[[t←'ab']] ⋄ s.t[1]←'x' ⋄ s.t", "xb" },
  { "s←[[k←10 ⋄ f←{⍵×k} ⋄ o←{⍺⍺ ⍺⍺ ⍵}]] ⋄ s.f s.o 1", "100" },
  { "s←⎕NS⍬ ⋄ s.f←+/ ⋄ s.f ⍳3", "6" },
  { "[[f←{⍵+1}]].f 1", "2" },
  { "r←[[p←1]][[p←2 3]] ⋄ r.p", is = "1(2 3)" },
  {
    "r←⎕NS¨2 2⍴⊂⍬ ⋄ r.p←2 2⍴⍳4 ⋄ r.p×←2 ⋄ r[2;1].p,,r.(p+1)",
    "6 3 5 7 9",
  },
  { "r←[[v←1]][[v←'ab']] ⋄ r.v,←2 'c' ⋄ r.v,←0 ⋄ r.v", is = "(1 2 0)('abc',0)" },
  { "r←[[f←-]][[f←÷]] ⋄ r.f 2 4", "¯2 0.25" },
  { "s←[[a←1 ⋄ b←2]] ⋄ s.(a b)←3 4 ⋄ s.a s.b", "3 4" },
  {
    "s←[[a←1 ⋄ f←+]] ⋄ _←⎕EX's.a' ⋄ (s.⎕NL-2 3)(⎕NC's.f')",
    is = "(,⊂,'f')3",
  },
  { "s←[[a←1]] ⋄ t←⎕NS s ⋄ t.a←2 ⋄ s.a t.a", "1 2" },
  { "(1 2).x", fails = "only a space has members" },
  { "[[]].x", fails = "x has no value" },
  { "1+[[]]", fails = "DOMAIN ERROR" },
  { "plus←+ ⋄ times←× ⋄ 1 2 plus.times 3 4", "11" },
})

cases("lexical scope in spaces", {
  {
    "'A'{var←⍺ ⋄ fun←, ⋄ spc←[[c←⍵]]\nb←'B',:With spc\nvar fun spc.c\n:EndWith\n"
      .. "c←'C',[[\ny←var fun spc.c\n]].y\nh←'H',spc.(\nvar←'O'\nvar fun spc.c\n)\nb c h}'T'",
    is = "'BAT' 'CAT' 'HOT'",
  },
  { "{scope←'lexical' ⋄ sub←{scope} ⋄ {scope←'dynamic' ⋄ sub ⍵}⍵}0", "lexical" },
  {
    "{scope←'lexical' ⋄ {scope}{{⍺⍺}⍵ → scope←'dynamic' ⋄ ⍺⍺ ⍵}⍵}0",
    "lexical",
  },
  {
    "{scope←'lexical' ⋄ ⍎{{⍺⍺}⍵ → scope←'dynamic' ⋄ ⍺⍺ ⍵}⍵}'scope'",
    "lexical",
  },
  {
    "{ns←[[where←'ns']] ⋄ where←'fn'\n"
      .. "where ns.where ns.(where) [[v←where]].v (ns.{where}⍬) ns.[[v←where]].v}⍬",
    is = "'fn' 'ns' 'ns' 'fn' 'ns' 'ns'",
  },
  { "ns←{a → :With ⎕NS'' ⋄ b←a ⋄ :End}88 ⋄ ns.b", "88" },
  { "ns←{a → :With ⎕NS'' ⋄ b←a ⋄ :End}88 ⋄ ns.a", fails = "VALUE ERROR" },
})
