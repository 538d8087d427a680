% A task that is known to be absent has no start to ask for.
function var int: portfolio_start(var opt int: start) = if ub(occurs(start)) > 0 then deopt(start) else 0 endif;
