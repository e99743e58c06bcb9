// What cannot be done from Python: streaming uploads, and merging the graph into the editor's.

function showUpload(text, kind = "lasting") {
  const notice = {
    namespace: "dash_html_components",
    type: "Div",
    props: { children: text, className: `notice ${kind}`, key: String(Date.now()) },
  };
  dash_clientside.set_props("upload-notice", { children: text && notice });
}

// The file goes from the disk to the server as it is, and is never held in the page.
function upload(file) {
  const { maxUpload, maxUploadText } = document.getElementById("page").dataset;
  if (file.size > Number(maxUpload)) {
    const remedy = "copy it into the working folder instead";
    return showUpload(`${file.name}: uploads are limited to ${maxUploadText}; ${remedy}.`, "error");
  }
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) =>
    showUpload(`Uploading ${file.name}: ${Math.round((100 * loaded) / (total || 1))}%`);
  request.onerror = () => showUpload(`${file.name}: the upload failed; try again.`, "error");
  request.onload = () => {
    if (request.status !== 201) return showUpload(request.responseText, "error");
    showUpload(null);
    const name = request.responseText.slice(0, -1);
    dash_clientside.set_props("uploaded", { data: { name, time: Date.now() } });
  };
  request.open("PUT", `uploads/${encodeURIComponent(file.name)}`);
  request.send(file);
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".library")) showUpload("Compiling the library; this takes a few seconds.", "info");
  if (!target.matches(".upload")) return;
  const chooser = Object.assign(document.createElement("input"), { type: "file" });
  chooser.onchange = () => [...chooser.files].forEach(upload);
  chooser.click();
});

for (const type of ["dragover", "dragleave", "drop"]) {
  const handle = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") [...event.dataTransfer.files].forEach(upload);
  };
  document.addEventListener(type, handle, { capture: true });
}

let viewed;

window.dash_clientside = {
  ...window.dash_clientside,
  workbench: {
    // Keeps what only the editor knows: each node's measured size, and a drag that is under way.
    showGraph({ nodes, edges, file }, shown) {
      const before = new Map(shown.map((node) => [node.id, node]));
      const merged = nodes.map((node) => {
        const old = before.get(node.id);
        return old?.dragging ? { ...old, data: node.data } : { ...old, ...node };
      });
      if (file !== viewed || nodes.length > shown.length) {
        viewed = file;
        const viewportAction = { action: "fitView", options: { padding: 0.08, maxZoom: 1 } };
        setTimeout(() => dash_clientside.set_props("flow", { viewportAction }), 50);
      }
      return [merged, edges];
    },
  },
};
