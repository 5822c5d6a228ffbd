-- Work for the interpreter: tables, strings, closures, sorting and garbage.
local seed = 1
local function random(limit)
    seed = (seed * 1103515245 + 12345) % 2147483648
    return seed // 65536 % limit + 1
end

local function tree(depth)
    if depth == 0 then return {} end
    return {tree(depth - 1), tree(depth - 1)}
end

local function nodes(node)
    if not node[1] then return 1 end
    return 1 + nodes(node[1]) + nodes(node[2])
end

local text = io.read("a")
local counts, words = {}, {}
for word in text:gmatch("[%a_][%w_]*") do
    if not counts[word] then words[#words + 1] = word end
    counts[word] = (counts[word] or 0) + 1
end
table.sort(words, function(a, b)
    if counts[a] ~= counts[b] then return counts[a] > counts[b] end
    return a < b
end)
for rank = 1, 200 do print(string.format("%6d %s", counts[words[rank]], words[rank]:upper())) end
print(#text:gsub("%s+", " "))

local total = 0
for _ = 1, 20 do total = total + nodes(tree(13)) end
print(total)

local numbers = {}
for index = 1, 100000 do numbers[index] = random(30000) end
table.sort(numbers)
print(numbers[1], numbers[50000], numbers[100000])

local is_composite, primes = {}, 0
for number = 2, 1000000 do
    if not is_composite[number] then
        primes = primes + 1
        for multiple = number * number, 1000000, number do is_composite[multiple] = true end
    end
end
print(primes)
