% Wishes with strengths and labels, for `minizinc --solver portfolio`:
%
%   constraint prefer("strong", start >= 9, "not before nine");
%   constraint prefer("weak", room = 1, 3, "the large room");   % with a weight
%   constraint prefer_min("medium", finish, "finish early");
%
% A strength is "strong", "medium" or "weak", or a number from 1, the strongest. Those three are 1, 2 and 3.

predicate portfolio_prefer(int: level, var bool: wish, int: weight, string: label) :: no_cse;
predicate portfolio_minimize(int: level, var int: term, int: weight, string: label) :: no_cse;
predicate portfolio_maximize(int: level, var int: term, int: weight, string: label) :: no_cse;

function int: portfolio_level(int: strength) = strength;
function int: portfolio_level(string: strength) =
  if strength = "strong" then 1 elseif strength = "medium" then 2
  else assert(strength = "weak", "unknown strength \(strength); use strong, medium, weak or a number", 3) endif;

% Without no_cse, a wish that is stated twice would count once.
predicate prefer(string: strength, var bool: x, string: label) :: no_cse =
  portfolio_prefer(portfolio_level(strength), x, 1, label);
predicate prefer(string: strength, var bool: x, int: weight, string: label) :: no_cse =
  portfolio_prefer(portfolio_level(strength), x, weight, label);
predicate prefer(int: strength, var bool: x, string: label) :: no_cse =
  portfolio_prefer(portfolio_level(strength), x, 1, label);
predicate prefer(int: strength, var bool: x, int: weight, string: label) :: no_cse =
  portfolio_prefer(portfolio_level(strength), x, weight, label);
predicate prefer_min(string: strength, var int: x, string: label) :: no_cse =
  portfolio_minimize(portfolio_level(strength), x, 1, label);
predicate prefer_min(string: strength, var int: x, int: weight, string: label) :: no_cse =
  portfolio_minimize(portfolio_level(strength), x, weight, label);
predicate prefer_min(int: strength, var int: x, string: label) :: no_cse =
  portfolio_minimize(portfolio_level(strength), x, 1, label);
predicate prefer_min(int: strength, var int: x, int: weight, string: label) :: no_cse =
  portfolio_minimize(portfolio_level(strength), x, weight, label);
predicate prefer_max(string: strength, var int: x, string: label) :: no_cse =
  portfolio_maximize(portfolio_level(strength), x, 1, label);
predicate prefer_max(string: strength, var int: x, int: weight, string: label) :: no_cse =
  portfolio_maximize(portfolio_level(strength), x, weight, label);
predicate prefer_max(int: strength, var int: x, string: label) :: no_cse =
  portfolio_maximize(portfolio_level(strength), x, 1, label);
predicate prefer_max(int: strength, var int: x, int: weight, string: label) :: no_cse =
  portfolio_maximize(portfolio_level(strength), x, weight, label);
