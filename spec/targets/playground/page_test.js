// The playground in Chromium, served on loopback. Screenshots go to the folder that is given.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const http = require("node:http");
const path = require("node:path");
const { after, before, test } = require("node:test");
const { setTimeout: sleep } = require("node:timers/promises");
const openChromium = require("./chromium.js");

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };
const server = http.createServer((request, response) => {
  const file = path.join("doc/playground", path.normalize(request.url));
  fs.readFile(file, (error, body) => {
    response.writeHead(error ? 404 : 200, { "Content-Type": TYPES[path.extname(file)] ?? "font/ttf" });
    response.end(body);
  });
});
let tab, address;

async function until(condition) {
  for (let tries = 0; !(await tab.evaluate(condition)); tries++) {
    assert.ok(tries < 1200, `still not ${condition}`);
    await sleep(50);
  }
}

const idle = () => until(`document.body?.ariaBusy === "false"`);
const all = (selector) => `[...document.querySelectorAll(${JSON.stringify(selector)})]`;
const texts = (selector) => tab.evaluate(`${all(selector)}.map((node) => node.textContent)`);
const promptText = () => tab.evaluate(`document.getElementById("prompt").value`);
const lastResult = async () => (await texts("section:last-child > :not(.source)")).join("").trimEnd();

async function visit(url = address) {
  await tab.send("Page.navigate", { url: "about:blank" });
  await until(`location.href === "about:blank"`);
  await tab.send("Page.navigate", { url });
  await idle();
}

async function point(selector, text) {
  const place = await tab.evaluate(`{
    const node = ${all(selector)}.findLast((node) => node.textContent === ${JSON.stringify(text)});
    node.scrollIntoView({ block: "nearest", inline: "nearest" });
    const { x, y, width, height } = node.getBoundingClientRect();
    ({ x: x + width / 2, y: y + height / 2 })
  }`);
  await tab.send("Input.dispatchMouseEvent", { type: "mouseMoved", ...place });
  return place;
}

async function click(selector, text) {
  const place = await point(selector, text);
  for (const type of ["mousePressed", "mouseReleased"])
    await tab.send("Input.dispatchMouseEvent", { type, ...place, button: "left", clickCount: 1 });
}

const press = (key) => tab.send("Input.dispatchKeyEvent", { type: "keyDown", key });

async function type(text) {
  await tab.evaluate(`document.getElementById("prompt").focus()`);
  for (const character of text) await tab.send("Input.insertText", { text: character });
}

async function enter(text) {
  await type(text);
  await press("Enter");
  await idle();
  return lastResult();
}

async function screen(width, height, mobile) {
  await tab.send("Emulation.setDeviceMetricsOverride", { width, height, mobile, deviceScaleFactor: mobile ? 2 : 1 });
}

async function photograph(name) {
  await tab.evaluate("document.fonts.ready.then(() => new Promise((done) => setTimeout(done, 500)))");
  const { data } = await tab.send("Page.captureScreenshot");
  fs.writeFileSync(path.join(process.argv[2], name + ".png"), data, "base64");
  assert.ok(await tab.evaluate("document.documentElement.scrollWidth <= innerWidth"), "it is too wide");
}

before(async () => {
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  address = `http://127.0.0.1:${server.address().port}/index.html`;
  tab = await openChromium();
  await screen(1280, 800, false);
  await visit();
});

after(async () => {
  await tab?.close();
  server.close();
});

test("runs APL and Lua, which share their names", async () => {
  assert.equal(await enter("+/a←⍳100"), "5050");
  assert.equal(await enter("n = #a // 4"), "");
  assert.equal(await enter("n×2"), "50");
  assert.equal(await enter("1 (2 3)"), "┌─┬───┐\n│1│2 3│\n└─┴───┘");
  assert.match(await enter("1 2+1 2 3"), /^LENGTH ERROR.*\n1 2\+1 2 3\n   \^$/);
  assert.match(await enter("]help ⍴"), /Reshape/);
});

test("waits for the rest of a dfn", async () => {
  await enter("twice←{");
  assert.equal(await promptText(), "twice←{\n");
  await enter("2×⍵}");
  assert.equal(await enter("twice 4"), "8");
});

test("types glyphs by a backtick and from the bar, whose tips are the table's", async () => {
  await type("2 2`r");
  await click("#glyphs button", "⍳");
  assert.match((await texts("#tip"))[0], /^⍳`i.*Range/);
  assert.equal(await promptText(), "2 2⍴⍳");
  assert.equal(await enter("4"), "1 2\n3 4");
});

test("keeps a history, also across visits", async () => {
  await visit();
  await type("draft");
  for (const [key, text] of [["Up", "2 2⍴⍳4"], ["Up", "twice 4"], ["Down", "2 2⍴⍳4"], ["Down", "draft"]]) {
    await press("Arrow" + key);
    assert.equal(await promptText(), text);
  }
  await visit();
});

test("shows the Lua of a line", async () => {
  await enter("⌽⍳3");
  await click(".source button", "Lua");
  await idle();
  assert.match((await texts(".lua"))[0], /Reverse.*Range/s);
});

test("runs every example, and draws its plots", async () => {
  await visit();
  for (const title of await texts("#examples button")) {
    await click("#examples button", title);
    await idle();
    assert.deepEqual(await texts(".error"), [], title);
    assert.ok((await texts("section:last-child > :is(.output, img)")).length > 0, title);
  }
  await until(`${all("img")}.filter((image) => image.naturalWidth > 0).length === 2`);
});

test("shows markup as text", async () => {
  await visit();
  const markup = "<b id=made>bold</b>";
  assert.equal(await enter(`'${markup}'`), markup);
  assert.ok((await enter(`error("${markup}")`)).endsWith(markup));
  await enter(`plot{y = {1, 2}, title = "${markup}"}`);
  await until(`${all("img")}[0].naturalWidth > 0`);
  assert.equal(await tab.evaluate(`document.getElementById("made")`), null);
});

test("shares code without running it", async () => {
  await visit();
  await enter("a←'50% #&'");
  await enter("⌽a");
  await click("header button", "Share");
  await visit(await tab.evaluate("location.href"));
  assert.equal(await promptText(), "a←'50% #&'\n⌽a");
  assert.deepEqual(await texts(".source, .output"), []);
  assert.equal(await enter(""), "&# %05");
  await visit(address + "#code=%E2");
  assert.match(await lastResult(), /damaged/);
});

test("holds to its limits, and keeps the workspace", async () => {
  await enter("kept←7");
  assert.match(await enter("≢0.5+⍳1e8"), /^WS FULL/);
  assert.match(await enter("{∇⍵}0"), /^TIMEOUT/);
  assert.match(await enter("{1+∇⍵}0"), /^(LIMIT ERROR|WS FULL)/);
  assert.match(await enter("≢⍕(⊂⍣9e4)1 2"), /^LIMIT ERROR/);
  assert.match(await enter("⍳1e6"), /shape 1000000/);
  assert.match(await enter("for i = 1, 1e5 do print(i) end"), /\n1000\n.*left out\.$/s);
  assert.equal(await enter("kept"), "7");
});

test("stops on request, and stops Lua that does not end", async () => {
  await type("while true do end");
  await press("Enter");
  await until(`${all(".source pre")}.at(-1).textContent === "while true do end"`);
  await click("form button", "Stop");
  await idle();
  assert.match(await lastResult(), /^Stopped\. /);
  assert.match(await enter("repeat until false"), /^Stopped after/);
  assert.equal(await enter("1+1"), "2");
});

test("fits a laptop and a phone", async () => {
  const screens = [["laptop", 1280, 800, false], ["phone", 390, 780, true], ["sideways", 780, 360, true]];
  for (const [name, ...size] of screens) {
    await screen(...size);
    await visit();
    for (const title of ["Nested text", "Plot a wave"]) await click("#examples button", title);
    await idle();
    await photograph(name);
    assert.ok(await tab.evaluate(`document.getElementById("log").offsetHeight > innerHeight / 2`), name);
  }
  await tab.send("Emulation.setEmulatedMedia", { features: [{ name: "prefers-color-scheme", value: "dark" }] });
  await screen(1280, 800, false);
  await visit();
  for (const title of ["Game of Life", "From Lua", "Primes"]) await click("#examples button", title);
  await idle();
  await click(".source button", "Lua");
  await point("#glyphs button", "⌽");
  await photograph("dark");
});

test("has asked nothing of any other server, and has thrown nothing", () => {
  assert.ok(tab.requests.some((url) => url.endsWith("apl.wasm")), "the worker's requests were not seen");
  const origin = new URL(address).origin + "/";
  assert.deepEqual(tab.requests.filter((url) => !url.startsWith(origin) && !url.startsWith("data:")), []);
  assert.deepEqual(tab.exceptions, []);
});
