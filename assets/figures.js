// The SVG and PNG buttons of every figure. The image is drawn in the browser, so nothing is sent anywhere.
document.addEventListener("click", (event) => {
  const button = event.target.closest(".save-figure");
  const panel = button?.closest(".panel");
  const plot = panel?.querySelector(".js-plotly-plot");
  if (!plot) return;
  window.Plotly.downloadImage(plot, {
    format: button.value,
    filename: panel.querySelector("h2").textContent.replace(/[^\w-]+/g, " ").trim(),
    width: Math.max(plot.clientWidth, 720),
    height: Math.max(plot.clientHeight, 420),
    scale: button.value === "png" ? 3 : 1,
  });
});
