"""One request, written in every form that is read. Each form is a function of a map of headers."""

import json
import shlex

import yaml

URL = "http://127.0.0.1/graphql"
BODY = {"query": "{ orders { id } }"}
TEXT = json.dumps(BODY)
STAMP = "2026-05-28T20:27:00Z"


def each(headers, template, joint):
    return joint.join(template.format(name, value) for name, value in headers.items())


def listed(headers, key="name"):
    return [{key: name, "value": value} for name, value in headers.items()]


def options(headers, flag, joint=": "):
    return " ".join(f"{flag}{shlex.quote(name + joint + value)}" for name, value in headers.items())


def har_entry(headers, reply="{}", at=STAMP):
    request = {"method": "POST", "url": URL, "headers": listed(headers), "postData": {"text": TEXT}}
    response = {"status": 200, "headers": listed({"x-hasura-role": "reply"}), "content": {"text": reply}}
    return {"startedDateTime": at, "request": request, "response": response}


def har(*entries):
    return json.dumps({"log": {"version": "1.2", "entries": entries}}, indent=2)


def _postman(headers):
    body = {"mode": "graphql", "graphql": BODY}
    request = {"method": "POST", "header": listed(headers, "key"), "url": {"raw": URL}, "body": body}
    return json.dumps({"info": {"name": "shop"}, "item": [{"name": "orders", "request": request}]}, indent=2)


def _insomnia(headers):
    body = {"mimeType": "application/graphql", "text": TEXT}
    return {"url": URL, "method": "POST", "body": body, "headers": listed(headers), "authentication": {}}


def _js(headers):
    return "{ " + each(headers, "'{}': {!r}", ", ") + " }"


# With a URL, a method and a body.
FULL_FORMS = {
    "curl": lambda h: f"curl {URL} {options(h, '-H ')} -d '{TEXT}'",
    "wget": lambda h: f"wget -qO- {options(h, '--header=')} --post-data '{TEXT}' {URL}",
    "httpie": lambda h: f"http -v POST {URL} {options(h, '', ':')} query='{BODY['query']}'",
    "raw": lambda h: f"POST {URL} HTTP/1.1\n" + each(h, "{}: {}", "\n") + f"\n\n{TEXT}",
    "har": lambda h: har(har_entry(h)),
    "postman": _postman,
    "insomnia": lambda h: json.dumps({"_type": "export", "resources": [_insomnia(h)]}),
    "insomnia yaml": lambda h: yaml.safe_dump({"collection": [_insomnia(h)]}, width=9999, allow_unicode=True),
    "fetch": lambda h: (
        f"await fetch('{URL}', {{\n  method: 'POST', // it's a query\n  headers: {_js(h)},\n"
        f"  body: JSON.stringify({{ query: `{BODY['query']}` }}),\n}});"
    ),
    "axios": lambda h: f"axios.post('{URL}', {TEXT}, {{ headers: {_js(h)} }}).then(r => r.data)",
    "axios error": lambda h: (
        f"AxiosError: failed {{\n  config: {{\n    headers: Object [AxiosHeaders] {_js(h)},\n"
        f"    method: 'post',\n    url: '{URL}',\n    data: '{TEXT}'\n  }},\n  adapter: [Function: http]\n}}"
    ),
    "requests": lambda h: f'r = requests.post("{URL}", headers={h!r}, json={BODY!r})',
    "pino": lambda h: json.dumps({"time": STAMP, "req": {"method": "POST", "url": URL, "headers": h, "body": BODY}}),
    "logged curl": lambda h: json.dumps({"msg": FULL_FORMS["curl"](h)}),
}
HEADER_FORMS = {
    "lines": lambda h: each(h, "{}: {}", "\n"),
    "two lines": lambda h: each(h, "{}\n{}", "\n"),
    "table": lambda h: each(h, "{}\t{}", "\n"),
    "envoy": lambda h: (
        "[2026-05-28 20:27:00.1][7][debug][http] request headers complete (end_stream=false):\n"
        + each({":path": "/graphql", **h}, "'{}', '{}'", "\n")
    ),
    "json": json.dumps,
    "pretty json": lambda h: json.dumps(h, indent=2),
    "python": lambda h: f"{STAMP} DEBUG [client] sending {h!r}",
    "httpx": lambda h: f"Headers({h!r})",
    "asgi": lambda h: repr({"type": "http", "headers": [(name.encode(), v.encode()) for name, v in h.items()]}),
    "aiohttp": lambda h: "<CIMultiDictProxy(" + each(h, "'{}': {!r}", ", ") + ")>",
    "node": lambda h: "{\n" + each(h, "  '{}': {!r}", ",\n") + "\n}",
    "raw headers": lambda h: f"{{ rawHeaders: {[part for pair in h.items() for part in pair]!r} }}",
    "ruby": lambda h: "{" + ", ".join(f'"{name}"=>{json.dumps(value)}' for name, value in h.items()) + "}",
    "php": lambda h: f"curl_setopt($c, CURLOPT_HTTPHEADER, {[f'{name}: {value}' for name, value in h.items()]!r});",
    "go": lambda h: "2026/05/28 20:27:00 headers: map[" + each(h, "{}:[{}]", " ") + "]",
    "go strings": lambda h: "map[" + each(h, "{}:{}", " ") + "]",
    "go syntax": lambda h: "http.Header{" + ", ".join(f'"{n}":[]string{{{json.dumps(v)}}}' for n, v in h.items()) + "}",
    "java": lambda h: "headers={" + each(h, "{}={}", ", ") + "}",
    "java lists": lambda h: "{" + each(h, "{}=[{}]", ", ") + "}",
    "spring": lambda h: "[" + ", ".join(f"{name}:{json.dumps(value)}" for name, value in h.items()) + "]",
    "caddy": lambda h: json.dumps(
        {"request": {"headers": {name: [value] for name, value in h.items()}}, "status": 400}
    ),
    "docker": lambda h: json.dumps({"log": json.dumps({"headers": h}) + "\n", "stream": "stdout", "time": STAMP}),
    "logfmt json": lambda h: f"time={STAMP} headers={json.dumps(json.dumps(h))}",
    "powershell": lambda h: (
        f"Invoke-RestMethod -Uri {URL} -Headers @{{"
        + each({name: value.replace("'", "''") for name, value in h.items()}, "'{}'='{}'", "; ")
        + "}"
    ),
    "frame": lambda h: json.dumps({"type": "connection_init", "payload": {"headers": h}}),
}
# These may leave headers out.
PARTIAL_FORMS = {
    "logfmt": lambda h: f"{STAMP} INFO " + " ".join(f"{name}={json.dumps(value)}" for name, value in h.items()),
    "flat record": lambda h: json.dumps({"time": STAMP, "status": 400, **h}),
    "nginx": lambda h: json.dumps({f"http_{name.lower().replace('-', '_')}": value for name, value in h.items()}),
    "setters": lambda h: "\n".join(f'req.Header.Set("{name}", {json.dumps(value)})' for name, value in h.items()),
    "okhttp": lambda h: each(h, STAMP + " D/OkHttp: {}: {}", "\n"),
    "spread": lambda h: "fetch(url, { headers: { ...usual, " + _js(h)[1:] + " })",
}
