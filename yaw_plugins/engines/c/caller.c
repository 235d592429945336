/* An example: follows one satellite from one receiver.
 *
 *     cc -std=c99 caller.c yaw_orbex.c -lm -o caller
 *     ./caller FILE.obx G25 [reliable] < queries
 *
 * The first line of the input holds the receiver's position and the antenna's offset in body axes.
 * Each further line holds GPS seconds and the satellite's position. Each line of the output holds
 * the body's X, Y and Z, the Earth-fixed offset, and the wind-up in cycles. With the word
 * `reliable`, an epoch that the file marks unreliable is dropped, as an engine would.
 */
#include <stdio.h>

#include "yaw_orbex.h"

static int read_vector(double v[3])
{
    return scanf("%lf %lf %lf", &v[0], &v[1], &v[2]) == 3;
}

int main(int count, char **arguments)
{
    char message[512];
    double receiver[3], body[3], satellite[3], axes[3][3], offset[3], seconds, cycles = 0;
    if (count < 3 || count > 4 || !read_vector(receiver) || !read_vector(body)) {
        fprintf(stderr, "usage: caller FILE.obx SAT [reliable] < queries\n");
        return 2;
    }
    const char *sat = arguments[2];
    yaw_orbex *file = yaw_orbex_open(arguments[1], message, sizeof message);
    if (!file) {
        fprintf(stderr, "error: %s\n", message);
        return 3;
    }
    while (scanf("%lf", &seconds) == 1 && read_vector(satellite)) {
        int reliability;
        const char *regime;
        if (count == 4 && yaw_orbex_flags(file, sat, seconds, &reliability, &regime) == YAW_OK &&
            reliability == YAW_UNRELIABLE) {
            printf("dropped in %s\n", regime);
            continue;
        }
        if (yaw_orbex_axes(file, sat, seconds, axes) != YAW_OK ||
            yaw_orbex_offset(file, sat, seconds, body, offset) != YAW_OK ||
            yaw_orbex_windup(file, sat, seconds, satellite, receiver, &cycles) != YAW_OK) {
            puts("no attitude");
            continue;
        }
        for (int i = 0; i < 9; i++) printf("%.13f ", axes[i / 3][i % 3]);
        printf("%.13f %.13f %.13f %.13f\n", offset[0], offset[1], offset[2], cycles);
    }
    yaw_orbex_close(file);
    return 0;
}
