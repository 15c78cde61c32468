% The household by endogenous grid points, in Octave.
%
%     bellmark race household.toml --with 'octave=octave-cli --quiet --no-history household.m'
1;

function [z, P] = rouwenhorst(rho, sigma, n)
  stay = (1 + rho) / 2;
  P = 1;
  for k = 1:n-1
    o = zeros(k, 1);
    P = stay * ([P o; o' 0] + [0 o'; o P]) + (1 - stay) * ([o P; 0 o'] + [o' 0; P o]);
    P(2:end-1, :) /= 2;
  end
  z = linspace(-1, 1, n) * sigma * sqrt((n - 1) / (1 - rho^2));
end

% Consumption out of each column of cash, given the cash at which each level of assets is chosen.
% This is several times faster than interp1.
function c = consume(cash, chosen_at, assets)
  j = zeros(size(cash));
  for k = 1:columns(cash)
    j(:, k) = lookup(chosen_at(:, k), cash(:, k), "lr");
  end
  left = j + numel(assets) * (0:columns(cash)-1);
  slope = [diff(assets) ./ diff(chosen_at); zeros(1, columns(cash))];
  c = cash - max(assets(j) + slope(left) .* (cash - chosen_at(left)), assets(1));
end

function at_points = solve(nodes, points, p)
  incomes = 7;       % the points of z
  top = 100;         % of the grid of assets
  tolerance = 1e-8;  % on the change in consumption
  most_sweeps = 20000;

  [z, P] = rouwenhorst(p.rho, p.sigma, incomes);
  % The nodes crowd toward the limit, where the policy bends.
  assets = expm1(expm1(linspace(0, log1p(log1p(top + p.limit)), nodes)')) - p.limit;
  cash = (1 + p.r) * assets + exp(z);
  weights = p.beta * (1 + p.r) * P';
  c = 0.1 * (cash + p.limit);
  for sweep = 1:most_sweeps
    chosen_at = ((1 ./ c .^ p.gamma) * weights) .^ (-1 / p.gamma) + assets;  % the Euler equation
    before = c;
    c = consume(cash, chosen_at, assets);
    if norm(c(:) - before(:), Inf) < tolerance
      [~, k] = min(abs(points.z - z), [], 2);
      everywhere = consume(repmat((1 + p.r) * points.a + exp(points.z), 1, incomes), chosen_at, assets);
      at_points = everywhere(sub2ind(size(everywhere), (1:numel(k))', k));
      return
    end
  end
  error("consumption does not converge");
end

function reply = answer(request)
  if !strcmp(request.model, "household")
    reply.skip = "it solves only the household";
    return
  end
  try
    start = tic;
    reply.columns.c = solve(request.nodes, request.points, request.parameters);
    reply.seconds = toc(start);
  catch failure
    reply = struct("error", failure.message);
  end
end

% On a pipe, fgetl would wait for the first character of the next line.
while ischar(line = fscanf(stdin, "%[^\n]", "C")) && !isempty(line)
  fread(stdin, 1);
  disp(jsonencode(answer(jsondecode(line))));
  fflush(stdout);
end
