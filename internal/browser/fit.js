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
    if (now > 1.4) { // up to there, the browser shrinks the whole page
      const notice = document.createElement("p");
      notice.className = "oxmsg-notice";
      notice.textContent = "Part of this message lies outside the paper, and is not printed.";
      body.before(notice);
    }
  }
  return document.documentElement.scrollHeight;
})()
