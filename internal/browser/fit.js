(() => {
  if (document.readyState !== "complete") return -1;

  // How many times too wide a body is. Text that is far to the left was put there to hide it.
  const excess = (body) => {
    const box = body.getBoundingClientRect();
    const content = document.createRange();
    content.selectNodeContents(body);
    const left = (box.left - content.getBoundingClientRect().left) / box.width;
    return body.scrollWidth / body.clientWidth + (left > 0 && left < 8 ? left : 0);
  };

  // A picture that was narrowed leaves no gap, and one that nearly fits is not cut in two.
  const fitPictures = () => {
    const changes = [];
    for (const picture of document.images) {
      const { width, height } = picture.getBoundingClientRect();
      const shown = Math.min(height, (width * picture.naturalHeight) / picture.naturalWidth);
      if (shown > 0.72 * innerHeight && shown < 2 * innerHeight) changes.push([picture, 0.72 * innerHeight]);
      else if (width > innerWidth / 2 && shown < height - 20) changes.push([picture, shown]);
    }
    for (const [picture, height] of changes) picture.style.maxHeight = height + "px";
  };

  const visibleText = (node) => {
    if (node.nodeType === Node.TEXT_NODE) return node.data;
    if (node.nodeType !== Node.ELEMENT_NODE) return "";
    const style = getComputedStyle(node);
    const isShut = style.overflowY === "hidden" && style.display !== "inline" && node.clientHeight < 2;
    if (style.display === "none" || style.visibility === "hidden" || style.opacity === "0" || isShut) return "";
    if (node.localName === "img") return node.naturalWidth ? " " : ` ${node.alt} `;
    const text = Array.from(node.childNodes, visibleText).join("");
    return style.display === "inline" && node.localName !== "br" ? text : ` ${text} `;
  };

  // The element after a body has its plain text, of which only what the body does not show stays.
  const keepUnseen = (element) => {
    const word = /[\p{L}\p{N}]+/gu;
    const link = /<[a-z]+:[^>]*>|\[[a-z]+:[^\]]*\]|HYPERLINK +"[^"]*"|(?:https?|mailto):\S+/g;
    const words = visibleText(element.previousElementSibling).toLowerCase().match(word) ?? [];
    const [seen, joined] = [new Set(words), words.join("")];
    let searches = 1000; // for words that the two forms divide differently
    const isUnseen = ([text]) => {
      text = text.toLowerCase();
      return !seen.has(text) && /\p{L}{3}/u.test(text) && !(searches-- > 0 && joined.includes(text));
    };
    const lines = new Set();
    const descriptions = Array.from(element.previousElementSibling.querySelectorAll("img"), (picture) => picture.alt);
    const text = [element.lastElementChild.textContent, ...descriptions].join("\n");
    for (const line of text.replace(link, " ").split("\n")) {
      const found = Array.from(line.matchAll(word));
      if (found.some(isUnseen)) {
        lines.add(line.trim());
        for (const [text] of found) seen.add(text.toLowerCase());
      }
    }
    element.lastElementChild.textContent = Array.from(lines).join("\n");
    element.hidden = lines.size === 0;
  };

  // Each cell of a table with the column at which it starts.
  const placeCells = (table) => {
    const takenUntil = []; // for each column, the row up to which a cell reaches
    return Array.from(table.rows, (row, y) => {
      let x = 0;
      return Array.from(row.cells, (cell) => {
        while (takenUntil[x] > y) x++;
        const start = x;
        while (x < start + cell.colSpan) takenUntil[x++] = y + cell.rowSpan;
        return { cell, start, end: x };
      });
    });
  };

  // Divides the columns into runs that fit, after the first column if that is repeated.
  const divideColumns = (widths, repeated, room) => {
    const parts = [];
    let used = Infinity;
    for (let x = repeated; x < widths.length; x++) {
      used += widths[x];
      if (used > room) {
        parts.push({ from: x });
        used = repeated * widths[0] + widths[x];
      }
      parts.at(-1).to = x + 1;
    }
    return parts;
  };

  // A table that would be too small to read prints in parts, as a spreadsheet does.
  const splitTable = (table) => {
    const zoom = 0.8;
    const room = (0.95 * innerWidth) / zoom;
    const rows = placeCells(table);
    const measured = [];
    for (const { cell, start, end } of rows.flat()) {
      const width = cell.offsetWidth / (end - start) + 2;
      for (let x = start; x < end; x++) measured[x] = Math.max(measured[x] ?? 0, width);
    }
    const widths = Array.from(measured, (width) => width ?? 0);
    const repeated = widths[0] < room / 3 ? 1 : 0;
    const parts = divideColumns(widths, repeated, room);
    if (parts.length < 2 || parts.length > 50) return false;
    table.querySelectorAll("colgroup").forEach((group) => group.remove());
    for (const { from, to } of parts) {
      const part = table.cloneNode(true);
      rows.forEach((row, y) => {
        Array.from(part.rows[y].cells).forEach((cell, i) => {
          const { start, end } = row[i];
          const span = Math.max(Math.min(end, to) - Math.max(start, from), 0) + (start < repeated ? 1 : 0);
          if (span > 0) cell.colSpan = span;
          else cell.remove();
        });
      });
      part.style.zoom = zoom;
      part.style.float = "none";
      const label = document.createElement("p");
      label.className = "oxmsg-columns";
      label.textContent = `Columns ${repeated ? "1 and " : ""}${from + 1} to ${to} of ${widths.length}`;
      table.before(label, part);
    }
    table.remove();
    return true;
  };

  const splitWideTables = () => {
    const leastZoom = 0.6;
    for (const outer of document.querySelectorAll(".oxmsg-wide")) {
      const zoom = outer.style.getPropertyValue("--oxmsg-zoom");
      if (!zoom || zoom >= leastZoom) continue;
      outer.style.setProperty("--oxmsg-zoom", 1);
      const split = [outer, ...outer.querySelectorAll("table")]
        .filter((table) => !table.querySelector("table") && table.offsetWidth > innerWidth / leastZoom)
        .filter(splitTable);
      if (split.length === 0) outer.style.setProperty("--oxmsg-zoom", zoom);
    }
  };

  splitWideTables();
  fitPictures();
  document.querySelectorAll(".oxmsg-unseen").forEach(keepUnseen);
  for (const body of document.querySelectorAll("article")) {
    let zoom = 1;
    let now = excess(body);
    for (let round = 0; round < 5 && now > 1.002; round++) {
      const smaller = Math.max(zoom / now / 1.01, 0.05);
      body.style.zoom = smaller;
      const then = excess(body);
      if (then > now - 0.002) break; // a width in percent shrinks with the rest
      [zoom, now] = [smaller, then];
    }
    if (body.style.zoom) body.style.zoom = zoom;
    // What is placed by coordinates takes no room, and would be cut off below.
    if (body.scrollHeight > body.clientHeight + 4) body.style.minHeight = body.scrollHeight + "px";
    if (now > 1.4) { // up to there, the browser shrinks the whole page
      const notice = document.createElement("p");
      notice.className = "oxmsg-notice";
      notice.textContent = "Part of this message lies outside the paper, and is not printed.";
      body.before(notice);
    }
  }
  return document.documentElement.scrollHeight;
})()
