// Added to a page of proofs by scripts/test-page.sh. It uses the page as a reader would, and
// leaves its verdict in the title.

addEventListener("load", async () => {
  const element = (id) => document.getElementById(id);
  const text = (id) => element(id).textContent;
  const links = () => Array.from(document.querySelectorAll("#rows a"));
  const entry = (term) => Array.from(element("words").children).find((it) => it.textContent === term)?.nextSibling;
  const press = (key) => dispatchEvent(new KeyboardEvent("keydown", { key }));
  const visit = (link) => new Promise((done) => (addEventListener("hashchange", done, { once: true }), link.click()));
  const expect = (what, got, wanted) => {
    if (got !== wanted) throw new Error(`${what} is ${got}, not ${wanted}`);
  };
  const search = (wanted) => {
    element("filter").value = wanted;
    element("filter").dispatchEvent(new Event("input"));
    return links();
  };
  const fitsAPhone = (what) => expect(`the width of ${what}`, document.body.scrollWidth, 360);

  try {
    document.body.style.width = "360px";
    expect("the tally", text("tally"), "644 rows, 643 solved");
    expect("the first page's length", links().length, 200);
    element("more").click();
    expect("the whole index's length", links().length, 644);
    fitsAPhone("the index");

    const id = "\x3c/script><img src=x>\x3c!-- & $_\\";
    await visit(search("<img")[0]);
    expect("an id with markup", text("id"), id);
    expect("the number of images", document.images.length, 0);
    expect("the start", entry("now").textContent, "xxYYY, xyxYXY");
    expect("the number of beads", document.querySelectorAll("#rings .letter").length, 11);
    const second = entry("next").textContent;
    press("ArrowRight");
    expect("the state after the right arrow", entry("now").textContent, second);
    expect("the address", location.hash, "#0/1");
    element("previous").click();
    expect("the state after going back", entry("now").textContent, "xxYYY, xyxYXY");
    fitsAPhone("a proof");

    await visit(element("back"));
    await visit(search("cyclic")[0]);
    expect("a row with no proof", text("caption"), "There is no proof to show.");

    await visit(element("back"));
    await visit(search("long")[0]);
    expect("a long proof's position", text("position"), "step 1 of 3000");
    fitsAPhone("a long proof");

    // The page's own replay must agree with acgym's: every proof ends at the trivial presentation.
    await visit(element("back"));
    search("");
    element("more").click();
    const solved = links().filter((link) => link.textContent.includes(" solved in "));
    expect("the number of proofs", solved.length, 643);
    for (const [number, link] of solved.entries()) {
      await visit(link);
      // What is left of the product once the marked letters are gone is a relator of the next state.
      for (let step = 0; number % 40 === 0 && entry("product"); step++, press("ArrowRight")) {
        const kept = Array.from(entry("product").querySelectorAll("span"), (it) => it.textContent);
        const word = kept.join("").replace(" · ", "");
        expect(`${text("id")}, step ${step}: ${word} in the next state`, entry("next").textContent.split(", ").includes(word), true);
      }
      press("End");
      expect(`the end of ${text("id")}`, entry("now").textContent, text("id") === "three" ? "x, y, z" : "x, y");
    }
    document.title = "passed";
  } catch (error) {
    document.title = `failed: ${error.message}`;
  }
});
