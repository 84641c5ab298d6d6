/* A shifted Gruenwald solver of first order for the default equation, b = 1 - x/2, c = 1 + x.
   Usage: solver ALPHA CELLS > run.csv. f and the boundary values come from the exported file. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

double mms_f(double x), mms_u(double x);

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    const double alpha = atof(argv[1]);
    const int n = atoi(argv[2]);
    double weight[n + 1], loaded[n + 1], unloaded[n + 1];

    weight[0] = 1;
    for (int k = 1; k <= n; k++)
        weight[k] = weight[k - 1] * (1 - (alpha + 1) / k);

    /* The differences extend their argument by zero, so they get u less the line through its ends.
       Equation i gives that at i+1 from its values before. March once with the load and once
       without, and combine the two so that it ends at 0. */
    const double start = mms_u(0), slope = mms_u(1) - start, scale = pow(n, -alpha);
    loaded[0] = loaded[1] = unloaded[0] = 0;
    unloaded[1] = 1;
    for (int i = 1; i < n; i++) {
        const double x = (double)i / n, b = 1 - x / 2, c = 1 + x;
        const double bending = pow(x, 1 - alpha) / tgamma(2 - alpha);
        const double load = mms_f(x) - slope * (b - bending) - c * (start + slope * x);
        loaded[i + 1] = scale * (b * n * (loaded[i] - loaded[i - 1]) + c * loaded[i] - load);
        unloaded[i + 1] = scale * (b * n * (unloaded[i] - unloaded[i - 1]) + c * unloaded[i]);
        for (int k = 1; k <= i; k++) {
            loaded[i + 1] -= weight[k] * loaded[i + 1 - k];
            unloaded[i + 1] -= weight[k] * unloaded[i + 1 - k];
        }
    }
    puts("x,u");
    for (int i = 0; i <= n; i++) {
        const double x = (double)i / n, rest = loaded[i] - loaded[n] / unloaded[n] * unloaded[i];
        printf("%.17g,%.17g\n", x, start + slope * x + rest);
    }
    return 0;
}
