/* Each instruction works on a whole block of values, so that decoding it costs next to nothing
 * and the compiler can vectorise its loop. */
#include "transform.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { BLOCK = 64, MAX_STACK = 64 };

/* In the order of OPERATIONS in bridge/expressions/machine.py, which also says what they mean. */
enum opcode {
    OP_ARRIVAL, OP_CONSTANT,
    /* one operand */
    OP_NEGATE, OP_INTEGER, OP_TRUTH, OP_FABS, OP_FLOOR, OP_CEIL, OP_SQRT, OP_EXP, OP_LOG, OP_LOG10,
    OP_SIN, OP_COS, OP_TAN, OP_ASIN, OP_ACOS, OP_ATAN,
    /* two operands */
    OP_ADD, OP_SUBTRACT, OP_MULTIPLY, OP_DIVIDE, OP_FMOD, OP_POW, OP_ATAN2, OP_HYPOT, OP_MIN,
    OP_MAX, OP_EQUAL, OP_UNEQUAL, OP_LESS, OP_AT_MOST, OP_COMPARE, OP_INTEGER_POWER, OP_REMAINDER,
    OP_BIT_AND, OP_BIT_OR, OP_BIT_XOR, OP_SHIFT,
    /* three operands */
    OP_CHOOSE
};

/* Adding zero turns -0 into 0: integers have no signed zero. */
static double to_integer(double x)
{
    return fabs(x) < 0x1p63 ? floor(x) + 0.0 : NAN;
}

static double three_way(double a, double b)
{
    return a == b ? 0.0 : a < b ? -1.0 : a > b ? 1.0 : NAN;
}

static double on_exact_integers(enum opcode opcode, double left, double right)
{
    if (!(fabs(left) <= 0x1p53 && fabs(right) <= 0x1p53))
        return NAN;
    int64_t a = (int64_t)left, b = (int64_t)right;
    switch (opcode) {
    case OP_REMAINDER: return b ? (double)(a % b) : NAN;
    case OP_BIT_AND: return (double)(a & b);
    case OP_BIT_OR: return (double)(a | b);
    case OP_BIT_XOR: return (double)(a ^ b);
    default: return to_integer(ldexp(left, b < -64 ? -64 : b > 64 ? 64 : (int)b));
    }
}

#define EACH(result) \
    for (size_t i = 0; i < n; i++) \
        a[i] = (result); \
    break

static void run_unary(enum opcode opcode, double *a, size_t n)
{
    switch (opcode) {
    case OP_NEGATE: EACH(-a[i]);
    case OP_INTEGER: EACH(to_integer(a[i]));
    case OP_TRUTH: EACH(fabs(a[i]) > 0);
    case OP_FABS: EACH(fabs(a[i]));
    case OP_FLOOR: EACH(floor(a[i]));
    case OP_CEIL: EACH(ceil(a[i]));
    case OP_SQRT: EACH(sqrt(a[i]));
    case OP_EXP: EACH(exp(a[i]));
    case OP_LOG: EACH(log(a[i]));
    case OP_LOG10: EACH(log10(a[i]));
    case OP_SIN: EACH(sin(a[i]));
    case OP_COS: EACH(cos(a[i]));
    case OP_TAN: EACH(tan(a[i]));
    case OP_ASIN: EACH(asin(a[i]));
    case OP_ACOS: EACH(acos(a[i]));
    default: EACH(atan(a[i]));
    }
}

static void run_binary(enum opcode opcode, double *restrict a, const double *restrict b, size_t n)
{
    switch (opcode) {
    case OP_ADD: EACH(a[i] + b[i]);
    case OP_SUBTRACT: EACH(a[i] - b[i]);
    case OP_MULTIPLY: EACH(a[i] * b[i]);
    case OP_DIVIDE: EACH(a[i] / b[i]);
    case OP_FMOD: EACH(fmod(a[i], b[i]));
    case OP_POW: EACH(pow(a[i], b[i]));
    case OP_ATAN2: EACH(atan2(a[i], b[i]));
    case OP_HYPOT: EACH(hypot(a[i], b[i]));
    case OP_MIN: EACH(a[i] < b[i] ? a[i] : b[i]);
    case OP_MAX: EACH(a[i] < b[i] ? b[i] : a[i]);
    case OP_EQUAL: EACH(a[i] == b[i]);
    case OP_UNEQUAL: EACH(a[i] != b[i]);
    case OP_LESS: EACH(a[i] < b[i]);
    case OP_AT_MOST: EACH(a[i] <= b[i]);
    case OP_COMPARE: EACH(three_way(a[i], b[i]));
    case OP_INTEGER_POWER: EACH(b[i] >= 0 ? to_integer(rint(pow(a[i], b[i]))) : NAN);
    default: EACH(on_exact_integers(opcode, a[i], b[i]));
    }
}

static void run_block(const double *program, size_t length, double *values, size_t n)
{
    double stack[MAX_STACK][BLOCK];
    size_t depth = 0;
    for (size_t at = 0; at < length; at++) {
        enum opcode opcode = (enum opcode)program[at];
        if (opcode == OP_ARRIVAL) {
            memcpy(stack[depth++], values, n * sizeof *values);
        } else if (opcode == OP_CONSTANT) {
            double number = program[++at], *top = stack[depth++];
            for (size_t i = 0; i < n; i++)
                top[i] = number;
        } else if (opcode < OP_ADD) {
            run_unary(opcode, stack[depth - 1], n);
        } else if (opcode < OP_CHOOSE) {
            depth--;
            run_binary(opcode, stack[depth - 1], stack[depth], n);
        } else {
            depth -= 2;
            double *condition = stack[depth - 1], *a = stack[depth], *b = stack[depth + 1];
            for (size_t i = 0; i < n; i++)
                condition[i] = condition[i] != 0 ? a[i] : b[i];
        }
    }
    if (depth)
        memcpy(values, stack[0], n * sizeof *values);
}

void ab_transform_run(const double *program, size_t length, double *values, size_t n)
{
    for (size_t done = 0; done < n; done += BLOCK)
        run_block(program, length, values + done, n - done < BLOCK ? n - done : BLOCK);
}
