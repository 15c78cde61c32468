# The household by endogenous grid points, in Julia with its standard library alone.
#
#     bellmark race household.toml --with 'julia=julia household.jl'
using LinearAlgebra

const INCOMES = 7       # the points of z
const TOP = 100.0       # of the grid of assets
const TOLERANCE = 1e-8  # on the change in consumption
const MOST_SWEEPS = 20_000

function rouwenhorst(rho, sigma, n)
    stay = (1 + rho) / 2
    P = ones(1, 1)
    for k in 1:n-1
        o = zeros(k)
        P = stay * ([P o; o' 0] + [0 o'; o P]) + (1 - stay) * ([o P; 0 o'] + [o' 0; P o])
        P[2:end-1, :] ./= 2
    end
    return range(-1, 1, n) * sigma * sqrt((n - 1) / (1 - rho^2)), P
end

# A general power is slow, and the usual gamma is 2.
marginal(c, gamma) = gamma == 2 ? inv(c^2) : c^-gamma
inverse(u, gamma) = gamma == 2 ? inv(sqrt(u)) : u^(-1 / gamma)

"Consumption out of some cash, given the cash at which each level of assets is chosen. The search starts at node `j`."
@inline function consume(cash, chosen_at, assets, j)
    @inbounds while j < length(assets) - 1 && chosen_at[j+1] < cash
        j += 1
    end
    @inbounds share = (cash - chosen_at[j]) / (chosen_at[j+1] - chosen_at[j])
    @inbounds return cash - max(assets[j] + share * (assets[j+1] - assets[j]), assets[1]), j
end

function solve(nodes, at_a, at_z, beta, gamma, r, rho, sigma, limit)
    z, P = rouwenhorst(rho, sigma, INCOMES)
    # The nodes crowd toward the limit, where the policy bends.
    assets = expm1.(expm1.(range(0, log1p(log1p(TOP + limit)), nodes))) .- limit
    cash = (1 + r) .* assets .+ exp.(z)'
    c = 0.1 .* (cash .+ limit)
    u, chosen_at = similar(c), similar(c)
    for _ in 1:MOST_SWEEPS
        u .= marginal.(c, gamma)
        mul!(chosen_at, u, P', beta * (1 + r), 0.0)
        chosen_at .= inverse.(chosen_at, gamma) .+ assets  # the Euler equation
        settled = true
        for k in 1:INCOMES
            column, j = view(chosen_at, :, k), 1
            @inbounds for i in 1:nodes
                new, j = consume(cash[i, k], column, assets, j)
                settled &= abs(new - c[i, k]) < TOLERANCE
                c[i, k] = new
            end
        end
        settled && return map(at_a, at_z) do a, level
            first(consume((1 + r) * a + exp(level), view(chosen_at, :, argmin(abs.(z .- level))), assets, 1))
        end
    end
    return nothing
end

# The standard library has no JSON, and these few keys need none.
field(line, key) = match(Regex("\"$key\": *(\\[[^]]*|[^,}]*)"), line)[1]
number(line, key) = parse(Float64, field(line, key))
numbers(line, key) = parse.(Float64, split(field(line, key)[2:end], ','))

function answer(line)
    field(line, "model") == "\"household\"" || return """{"skip": "it solves only the household"}"""
    nodes, a, z = Int(number(line, "nodes")), numbers(line, "a"), numbers(line, "z")
    parameters = number.(line, ("beta", "gamma", "r", "rho", "sigma", "limit"))
    seconds = @elapsed c = solve(nodes, a, z, parameters...)
    isnothing(c) && return """{"error": "consumption does not converge"}"""
    return """{"seconds": $seconds, "columns": {"c": [$(join(c, ", "))]}}"""
end

for line in eachline(stdin)
    println(answer(line))
    flush(stdout)
end
