/* The textbook Kalman filter as a program that matverify can audit.
 *
 *     cc -O2 -o kalman kalman.c
 *     matverify audit --command ./kalman --kind filter
 *
 * Compile with -DREAL=float, and audit with --dtype float32, for single precision.
 * To audit your own filter, keep the reading and printing, and replace update() and predict().
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef REAL
#define REAL double
#endif

typedef struct {
    int rows, columns;
    REAL *at; /* row by row */
} Matrix;

#define AT(M, i, j) (M).at[(i) * (M).columns + (j)]

/* The program handles one small problem and exits, so it frees nothing. */
static void *allocate(size_t count, size_t size) {
    void *block = calloc(count + 1, size);
    if (!block) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
    return block;
}

static Matrix zeros(int rows, int columns) {
    return (Matrix){rows, columns, allocate((size_t)rows * columns, sizeof(REAL))};
}

static Matrix transpose(Matrix A) {
    Matrix T = zeros(A.columns, A.rows);
    for (int i = 0; i < A.rows; i++)
        for (int j = 0; j < A.columns; j++) AT(T, j, i) = AT(A, i, j);
    return T;
}

static Matrix times(Matrix A, Matrix B) {
    Matrix product = zeros(A.rows, B.columns);
    for (int i = 0; i < A.rows; i++)
        for (int j = 0; j < B.columns; j++)
            for (int k = 0; k < A.columns; k++) AT(product, i, j) += AT(A, i, k) * AT(B, k, j);
    return product;
}

/* A + sign B */
static Matrix plus(Matrix A, REAL sign, Matrix B) {
    Matrix sum = zeros(A.rows, A.columns);
    for (int i = 0; i < A.rows * A.columns; i++) sum.at[i] = A.at[i] + sign * B.at[i];
    return sum;
}

/* The X with S X = B, for a positive definite S. Overwrites both. */
static Matrix solve(Matrix S, Matrix B) {
    for (int k = 0; k < S.rows; k++)
        for (int i = 0; i < S.rows; i++) {
            if (i == k) continue;
            REAL factor = AT(S, i, k) / AT(S, k, k);
            for (int j = 0; j < S.columns; j++) AT(S, i, j) -= factor * AT(S, k, j);
            for (int j = 0; j < B.columns; j++) AT(B, i, j) -= factor * AT(B, k, j);
        }
    for (int i = 0; i < B.rows; i++)
        for (int j = 0; j < B.columns; j++) AT(B, i, j) /= AT(S, i, i);
    return B;
}

static void update(Matrix *x, Matrix *P, Matrix C, Matrix R, Matrix y) {
    Matrix S = plus(times(times(C, *P), transpose(C)), 1, R);
    Matrix K = transpose(solve(S, times(C, *P)));
    *x = plus(*x, 1, times(K, plus(y, -1, times(C, *x))));
    *P = plus(*P, -1, times(K, times(C, *P)));
}

static void predict(Matrix *x, Matrix *P, Matrix A, Matrix Q) {
    *x = times(A, *x);
    *P = plus(times(times(A, *P), transpose(A)), 1, Q);
}

static char *read_input(void) {
    size_t size = 0, room = 1 << 16;
    char *text = allocate(room, 1);
    while ((size += fread(text + size, 1, room - size, stdin)) == room)
        text = memcpy(allocate(room *= 2, 1), text, size);
    return text;
}

/* The list, or list of rows, under a key in quotes. A flat list becomes a column. */
static Matrix read_matrix(const char *json, const char *key) {
    const char *c = strstr(json, key);
    if (!c) {
        fprintf(stderr, "the problem has no %s\n", key);
        exit(1);
    }
    Matrix M = zeros((int)strlen(c), 1);
    int count = 0, rows = 0, depth = 0;
    c = strchr(c, '[');
    do {
        char *end;
        double number = strtod(c, &end);
        if (end != c) {
            M.at[count++] = (REAL)number;
            c = end;
        } else {
            if (*c == '[') rows += ++depth == 2;
            if (*c == ']') depth--;
            c++;
        }
    } while (depth);
    M.rows = rows ? rows : count;
    M.columns = count / M.rows;
    return M;
}

/* 17 significant digits read back as the same number. */
static void print_series(const char *key, const Matrix *series, int steps) {
    printf("\"%s\": [", key);
    for (int k = 0; k < steps; k++) {
        printf(k ? ", [" : "[");
        for (int i = 0; i < series[k].rows; i++) {
            printf(i ? ", [" : "[");
            for (int j = 0; j < series[k].columns; j++) printf(j ? ", %.17g" : "%.17g", (double)AT(series[k], i, j));
            printf("]");
        }
        printf("]");
    }
    printf("]");
}

int main(void) {
    const char *json = read_input();
    Matrix A = read_matrix(json, "\"A\""), Q = read_matrix(json, "\"Q\"");
    Matrix C = read_matrix(json, "\"C\""), R = read_matrix(json, "\"R\"");
    Matrix x = read_matrix(json, "\"x\""), P = read_matrix(json, "\"P\""), y = read_matrix(json, "\"y\"");
    Matrix *xs = allocate(y.rows, sizeof(Matrix)), *Ps = allocate(y.rows, sizeof(Matrix));

    for (int k = 0; k < y.rows; k++) {
        update(&x, &P, C, R, (Matrix){y.columns, 1, &AT(y, k, 0)});
        xs[k] = x;
        Ps[k] = P;
        predict(&x, &P, A, Q);
    }

    printf("{");
    print_series("x_filtered", xs, y.rows);
    printf(", ");
    print_series("P_filtered", Ps, y.rows);
    printf("}\n");
    return 0;
}
