/* A shifted Gruenwald solver of first order for -D^alpha u = f, with u = 0 at both ends.
   Usage: solver ALPHA CELLS > run.csv. The load comes from the exported file. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

double mms_f(double x);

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

    /* Equation i gives u[i+1] from the values before it. March once with the load and once
       without, and combine the two so that u(1) = 0. */
    loaded[0] = loaded[1] = unloaded[0] = 0;
    unloaded[1] = 1;
    for (int i = 1; i < n; i++) {
        loaded[i + 1] = -pow(n, -alpha) * mms_f((double)i / n);
        unloaded[i + 1] = 0;
        for (int k = 1; k <= i; k++) {
            loaded[i + 1] -= weight[k] * loaded[i + 1 - k];
            unloaded[i + 1] -= weight[k] * unloaded[i + 1 - k];
        }
    }
    puts("x,u");
    for (int i = 0; i <= n; i++)
        printf("%.17g,%.17g\n", (double)i / n, loaded[i] - loaded[n] / unloaded[n] * unloaded[i]);
    return 0;
}
