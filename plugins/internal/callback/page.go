package callback

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"strconv"
)

// page loads nothing from anywhere. It is not an html/template, because linking
// that package would slow every start of osc.
const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>osc: %[1]s</title>
<style>
  :root { color-scheme: light dark; }
  body { font: 1.05rem/1.5 system-ui, sans-serif; margin: 0; min-height: 90vh; display: grid; place-items: center; }
  main { max-width: 32rem; margin: 1rem; padding: 1.5rem 2rem; border: 1px solid #8884; border-top: 4px solid %[3]s; border-radius: 8px; }
  h1 { font-size: 1.4rem; margin: .2rem 0 .5rem; overflow-wrap: anywhere; }
  p { margin: 0; }
  small { font-family: ui-monospace, monospace; opacity: .6; }
</style>
<main><small>osc</small><h1>%[1]s</h1><p>%[2]s</p></main>
</html>
`

func render(w http.ResponseWriter, status int, title, text string) {
	colour := "#c4432b"
	if status == http.StatusOK {
		colour = "#2a8a4b"
	}
	body := fmt.Sprintf(page, html.EscapeString(title), html.EscapeString(text), colour)
	header := w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	header.Set("Cache-Control", "no-store")
	// With its length known and a flush, the page is whole before the server closes.
	header.Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body)
	_ = http.NewResponseController(w).Flush()
}
