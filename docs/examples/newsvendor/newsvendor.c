/* A month of a newsstand's profit. Usage: newsvendor WEEKDAY_ORDER WEEKEND_ORDER SEED */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { DAYS = 28, PASSERS_BY = 200, PRICE = 5, COST = 2 };

static uint64_t state;

static double uniform(void) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (double)(state >> 11) / 9007199254740992.0;
}

static int demand(double chance_of_buying) {
    int buyers = 0;
    for (int person = 0; person < PASSERS_BY; person++) buyers += uniform() < chance_of_buying;
    return buyers;
}

int main(int count, char **arguments) {
    if (count != 4) {
        fprintf(stderr, "usage: newsvendor WEEKDAY_ORDER WEEKEND_ORDER SEED\n");
        return 2;
    }
    state = strtoull(arguments[3], NULL, 10);
    double profit = 0;
    for (int day = 0; day < DAYS; day++) {
        int weekend = day % 7 >= 5;
        int order = atoi(arguments[1 + weekend]), buyers = demand(weekend ? 0.3 : 0.1);
        profit += PRICE * (buyers < order ? buyers : order) - COST * order;
    }
    printf("%.17g\n", profit / DAYS);
    return 0;
}
