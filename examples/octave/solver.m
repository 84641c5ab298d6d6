% The L1 scheme for caputo(u, t, alpha) + u = f, with f and u(T0) from the exported file MMS.
% Usage: octave-cli solver.m MMS ALPHA T0 T1 N FILE
words = argv();
source(words{1});
numbers = num2cell(str2double(words(2:5)));
[alpha, t0, t1, n] = numbers{:};

t = linspace(t0, t1, n + 1)';
weights = diff((0:n)' .^ (1 - alpha)) * ((t1 - t0) / n) ^ -alpha / gamma(2 - alpha);
f = mms_f(t);
u = repmat(mms_u(t0), n + 1, 1);
for k = 1:n
  history = weights(k:-1:2)' * (u(2:k, 1) - u(1:k-1, 1));
  u(k + 1) = (f(k + 1) + weights(1) * u(k) - history) / (weights(1) + 1);
end
dlmwrite(words{6}, [t, u], "precision", 17);
