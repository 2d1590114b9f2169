-- Small whole programs.

return {
  {
    "split_words",
    apl = "' '(≠⊆⊢)text",
    numpy = "text.tobytes().decode().split()",
    bqn = "' '((⊢-˜+`×¬)∘=⊔⊢)text",
  },
  {
    "word_counts",
    apl = "{≢⍵}⌸words",
    numpy = "np.array(list(collections.Counter(words).values()))",
    bqn = "/⁼⊐words",
  },
  {
    "palindromes",
    apl = "+/{⍵≡⌽⍵}¨words",
    numpy = "sum(word == word[::-1] for word in words)",
    bqn = "+´{𝕩≡⌽𝕩}¨words",
  },
  {
    "anagram_classes",
    apl = "≢∪{⍵[⍋⍵]}¨words",
    numpy = "len({''.join(sorted(word)) for word in words})",
    bqn = "≠⍷∧¨words",
  },
  {
    "caesar",
    apl = "{(' ',3⌽⍵)[(' ',⍵)⍳text]}⎕C ⎕A",
    numpy = [[
table = np.full(256, 32, np.uint8)
table[97:123] = np.roll(np.arange(97, 123), -3)
return table.take(text)]],
    bqn = "{((' '∾𝕩)⊐text)⊏' '∾3⌽𝕩}'a'+↕26",
  },
  {
    "bracket_depth",
    apl = [[⌈/+\(text='a')-text='b']],
    numpy = "((text == 97).view(np.int8) - (text == 98)).cumsum().max()",
    bqn = "⌈´+`(text='a')-text='b'",
  },
  {
    "histogram",
    apl = "¯1+{≢⍵}⌸(⍳50),⌈50×a",
    numpy = "np.bincount((50 * a).astype(int))",
    bqn = "/⁼⌊50×a",
  },
  {
    "group_means",
    apl = "small{(+/⍵)÷≢⍵}⌸a",
    numpy = [[
keys = small[np.sort(np.unique(small, return_index=True)[1])]
return np.bincount(small, a)[keys] / np.bincount(small)[keys]
]],
    bqn = "(Sum÷≠)¨(⊐small)⊔a",
  },
  {
    "moving_average",
    apl = "(20+/a)÷20",
    numpy = "total = np.append(0, a.cumsum()); return (total[20:] - total[:-20]) / 20",
    bqn = "20÷˜(20⊸↓-¯20⊸↓)0∾+`a",
  },
  {
    "drawdown",
    apl = [[{⌈/(⌈\⍵)-⍵}+\a-0.5]],
    numpy = "walk = (a - 0.5).cumsum(); return (np.maximum.accumulate(walk) - walk).max()",
    bqn = "{⌈´(⌈`𝕩)-𝕩}+`a-0.5",
  },
  {
    "run_lengths",
    apl = "{s←⍸1,2≠/⍵ ⋄ ⍵[s],¯2-/s,1+≢⍵}few",
    numpy = [[
s = np.flatnonzero(np.append(True, few[1:] != few[:-1]))
return few[s], np.diff(s, append=len(few))]],
    bqn = "s←/few≠»few ⋄ (s⊏few)∾((≠few)«s)-s",
  },
  { "top_ten", apl = "a[10↑⍒a]", numpy = "np.sort(a)[:-11:-1]", bqn = "10↑∨a" },
  {
    "sieve",
    apl = "{p←0,1↓⍵⍴1 ⋄ n←⍵ ⋄ _←{p[⍵]:p[⍵×(⍵-1)↓⍳⌊n÷⍵]←0 ⋄ 0}¨⍳⌊⍵*0.5 ⋄ +/p}N",
    numpy = [[
p = np.ones(1000001, bool); p[:2] = False
for n in range(2, 1001):
    if p[n]: p[n * n::n] = False
return np.count_nonzero(p)]],
    bqn = "+´(2≤↕1000001){𝕨⊑𝕩 ? 0¨⌾((𝕨×𝕨↓↕1+⌊1e6÷𝕨)⊸⊏)𝕩 ; 𝕩}´⌽2+↕999",
  },
  {
    "mandelbrot",
    apl = "{z←(¯1.4+⍵)∘.+0J1×⍵-0.7 ⋄ +/,2>|{z+⍵×⍵}⍣8⊢z}0.005×⍳300",
    numpy = [[
t = 0.005 * np.arange(1, 301); w = z = (t - 1.4)[:, None] + 1j * (t - 0.7)
for _ in range(8): w = z + w * w
return np.count_nonzero(abs(w) < 2)]],
    bqn = [[
t←0.005×1+↕300 ⋄ x←(t-1.4)⊣⌜t ⋄ y←t⊢⌜t-0.7
+´⥊4>+´×˜{u‿v: ⟨x+(u×u)-v×v,y+2×u×v⟩}⍟8 x‿y]],
  },
  {
    "blur",
    apl = "({+/,⍵}⌺3 3⊢image)÷9",
    numpy = [[
p = np.pad(image, 1); p = p[2:] + p[1:-1] + p[:-2]
return (p[:, 2:] + p[:, 1:-1] + p[:, :-2]) / 9]],
    bqn = "9÷˜(»˘+«˘+⊢)(»+«+⊢)image",
  },
  {
    "diffusion",
    apl = "{0.25×(1⌽⍵)+(¯1⌽⍵)+(1⊖⍵)+¯1⊖⍵}⍣20⊢dense",
    numpy = [[
w = dense
for _ in range(20):
    w = 0.25 * (np.roll(w, 1, 0) + np.roll(w, -1, 0) + np.roll(w, 1, 1) + np.roll(w, -1, 1))
return w]],
    bqn = "{0.25×(1⌽˘𝕩)+(¯1⌽˘𝕩)+(1⌽𝕩)+¯1⌽𝕩}⍟20 dense",
  },
  {
    "automaton",
    apl = "{(¯1⌽⍵)≠⍵∨1⌽⍵}⍣200⊢10000↑rare",
    numpy = [[
w = rare[:10000]
for _ in range(200): w = np.roll(w, 1) ^ (w | np.roll(w, -1))
return w]],
    bqn = "{(¯1⌽𝕩)≠𝕩∨1⌽𝕩}⍟200 10000↑rare",
  },
  {
    "edit_distance",
    apl = [[{t←⍵ ⋄ n←⍳1+≢t ⋄ ⊃⌽⊃{n+⌊\((1+⍵)⌊1e4,(¯1↓⍵)+t≠⍺)-n}/t,⊂n-1}500↑text]],
    numpy = [[
t = text[:500]; row = n = np.arange(501)
for letter in t[::-1]:
    diagonal = np.append(10000, row[:-1] + (t != letter))
    row = n + np.minimum.accumulate(np.minimum(1 + row, diagonal) - n)
return row[-1]
]],
    bqn = "t←500↑text ⋄ n←↕501 ⋄ ¯1⊑n{n+⌊`((1+𝕩)⌊1e4∾(¯1↓𝕩)+t≠𝕨)-n}´t",
  },
  {
    "knapsack",
    apl = "⊃⌽⊃{⍵⌈(-≢⍵)↑(⍺*0.5)+(-⍺)↓⍵}/(200↑small),⊂10001⍴0",
    numpy = [[
best = np.zeros(10001)
for w in small[199::-1]: best[w:] = np.maximum(best[w:], best[:-w] + int(w) ** 0.5)
return best[-1]
]],
    bqn = "¯1⊑(10001⥊0){𝕩⌈(-≠𝕩)↑(√𝕨)+(-𝕨)↓𝕩}´200↑small",
  },
  {
    "k_means_step",
    apl = [[{d←+/×⍨⍵-⍤1⍤1 2⊢8↑⍵ ⋄ (+/∧\d≠⍤1 0⌊/d){(+⌿⍵)÷≢⍵}⌸⍵}20000↑points]],
    numpy = [[
p = points[:20000]; nearest = ((p[:, None] - p[:8]) ** 2).sum(2).argmin(1)
return [p[nearest == n].mean(0) for n in range(8)]
]],
    bqn = "p←20000↑points ⋄ d←>{+˝×˜(⍉p)-𝕩}¨<˘8↑p ⋄ (+˝÷≠)¨(+˝∧`d≠⎉1⌊˝d)⊔p",
  },
  {
    "n_body_step",
    apl = "{d←∘.-⍨⍤1⍉⍵ ⋄ r←0.01++⌿d×d ⋄ +/d÷⍤2⊢r×r*0.5}300↑points",
    numpy = [[
p = points[:300].T; d = p[:, :, None] - p[:, None]; r = 0.01 + (d * d).sum(0)
return (d / (r * np.sqrt(r))).sum(2)]],
    bqn = "d←-⌜˜˘⍉300↑points ⋄ r←0.01++˝d×d ⋄ +˝⎉1 d÷⎉2 r×√r",
  },
  {
    "reachability",
    apl = "{⍵∨⍵∨.∧⍵}⍣≡edges",
    numpy = [[
w = edges
while True:
    f = w.astype(np.float32); before, w = w, w | (f @ f > 0)
    if (w == before).all(): return w]],
    bqn = "{n←𝕩∨𝕩{∨˝𝕨/𝕩}⎉1‿∞ 𝕩 ⋄ 𝕊⍟(𝕩⊸≢)n}edges",
  },
  {
    "pointer_jumping",
    apl = "{⍵[⍵]}⍣10⊢⍋100000↑a",
    numpy = [[
w = a[:100000].argsort()
for _ in range(10): w = w[w]
return w]],
    bqn = "⊏˜⍟10⍋100000↑a",
    indices = true,
  },
  {
    "softmax",
    apl = "{e÷⍤1 0+/e←*⍵-⍤1 0⌈/⍵}square",
    numpy = "e = np.exp(square - square.max(1)[:, None]); return e / e.sum(1)[:, None]",
    bqn = "e←⋆square-⌈˝˘square ⋄ e÷+˝˘e",
  },
  {
    "covariance",
    apl = "{d←⍵-⍤1(+⌿÷≢)⍵ ⋄ ((⍉d)+.×d)÷≢d}50000 20⍴a",
    numpy = "d = a.reshape(-1, 20); d = d - d.mean(0); return d.T @ d / len(d)",
  },
  {
    "fit_line",
    apl = "b⌹1,⍪a",
    numpy = "np.linalg.lstsq(np.stack([np.ones(len(a)), a], 1), b, rcond=None)[0]",
  },
}
