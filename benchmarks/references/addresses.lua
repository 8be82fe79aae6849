-- For wrk: request the addresses in the file named after "--", in turn.
local requests, sent = {}, 0

function init(arguments)
  for address in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("GET", address)
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end
