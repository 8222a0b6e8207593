// The API key, kept for as long as the tab, and the dialog that asks for it.

const STORED = "longhedge.key";
const element = (id) => document.getElementById(id);
let question = null;

export const storedKey = () => sessionStorage.getItem(STORED);

/** Resolves to whether the key changed. Calls that are refused together share one dialog. */
export function askForKey(reason) {
  question ??= new Promise((answer) => {
    const dialog = element("key-dialog");
    const input = element("key");
    const say = (text) => (element("key-reason").textContent = text);
    const finish = (isChanged) => {
      question = null;
      input.value = "";
      dialog.close();
      answer(isChanged);
    };
    const use = () => {
      const key = input.value.trim();
      if (!/^[!-~]+$/.test(key)) return say("Paste the whole key. It has no spaces or accents.");
      sessionStorage.setItem(STORED, key);
      finish(true);
    };
    say(reason);
    element("use-key").onclick = use;
    input.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      // Otherwise it would also press whatever gets the focus back.
      event.preventDefault();
      use();
    };
    element("forget-key").hidden = !storedKey();
    element("forget-key").onclick = () => {
      sessionStorage.removeItem(STORED);
      finish(true);
    };
    element("close-key").onclick = dialog.oncancel = () => finish(false);
    dialog.showModal();
  });
  return question;
}
