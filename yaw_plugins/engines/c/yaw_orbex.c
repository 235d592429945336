/* See yaw_orbex.h. */
#include "yaw_orbex.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LINE_SIZE 256
#define MOST_SATELLITES 1024
#define SAME_TIME 1e-3
/* Records further apart than this many intervals leave a gap. */
#define GAP_IN_INTERVALS 1.5
#define TWO_PI 6.283185307179586
/* WGS 84 */
#define EARTH_RADIUS 6378137.0
#define FLATTENING (1 / 298.257223563)

typedef struct {
    double seconds, q[4];
} record;

typedef struct {
    char name[4];
    record *records;
    size_t count, room;
} series;

struct yaw_orbex {
    series satellites[MOST_SATELLITES];
    size_t count;
    double interval;
};

typedef struct {
    double epoch, shortest_step;
    int has_epoch, closed;
} progress;

/* ---- Reading. Each function returns NULL, or the cause of a fault. ---- */

/* strtod would obey the locale, and so read nothing after the point in half of Europe. */
static int read_numbers(const char *text, double *values, int count)
{
    for (int i = 0; i < count; i++) {
        double digits = 0, divisor = 1;
        int seen = 0, after_point = 0;
        text += strspn(text, " \t");
        const int negative = *text == '-';
        text += negative || *text == '+';
        for (; (*text >= '0' && *text <= '9') || (*text == '.' && !after_point); text++) {
            if (*text == '.') {
                after_point = 1;
                continue;
            }
            digits = 10 * digits + (*text - '0');
            divisor *= after_point ? 10 : 1;
            seen = 1;
        }
        if (!seen || !strchr(" \t\r\n", *text)) return 0;
        values[i] = (negative ? -digits : digits) / divisor;
    }
    return 1;
}

static double days_since_gps_epoch(long year, long month, long day)
{
    /* In a year that starts in March, the leap day comes last. */
    const long y = year - (month <= 2), m = (month + 9) % 12;
    return (double)(365 * y + y / 4 - y / 100 + y / 400 + (153 * m + 2) / 5 + day - 723126);
}

static const char *read_epoch(const char *text, progress *at)
{
    static const double least[] = {1972, 1, 1, 0, 0, 0}, most[] = {2098, 12, 31, 24, 59, 61};
    double v[6];
    if (!read_numbers(text, v, 6)) return "the epoch cannot be read";
    for (int i = 0; i < 6; i++)
        if (!(v[i] >= least[i] && v[i] <= most[i])) return "there is no such time";
    const double days = days_since_gps_epoch((long)v[0], (long)v[1], (long)v[2]);
    const double epoch = days * 86400 + v[3] * 3600 + v[4] * 60 + v[5];
    if (at->has_epoch) {
        if (epoch <= at->epoch) return "this epoch is not after the one before it";
        at->shortest_step = fmin(at->shortest_step, epoch - at->epoch);
    }
    at->epoch = epoch;
    at->has_epoch = 1;
    at->closed = 0;
    return NULL;
}

static size_t index_of(const yaw_orbex *file, const char *sat)
{
    size_t i = 0;
    while (i < file->count && strncmp(file->satellites[i].name, sat, 3) != 0) i++;
    return i;
}

static const char *read_record(const char *line, yaw_orbex *file, const progress *at)
{
    double v[5];
    if (!at->has_epoch) return "an ATT record comes before the first epoch";
    if (strlen(line) < 9 || !read_numbers(line + 8, v, 5) || v[0] != 4)
        return "an ATT record must end with 4 and four numbers";
    const double length = sqrt(v[1] * v[1] + v[2] * v[2] + v[3] * v[3] + v[4] * v[4]);
    if (!(fabs(length - 1) < 1e-6)) return "the quaternion is not of unit length";

    const size_t index = index_of(file, line + 5);
    if (index == MOST_SATELLITES) return "there are too many satellites";
    series *own = &file->satellites[index];
    if (index == file->count) {
        memcpy(own->name, line + 5, 3);
        file->count++;
    }
    if (own->count && own->records[own->count - 1].seconds == at->epoch)
        return "a satellite appears twice in one epoch";
    if (own->count == own->room) {
        const size_t room = own->room ? 2 * own->room : 128;
        record *larger = realloc(own->records, room * sizeof *larger);
        if (!larger) return "out of memory";
        own->records = larger;
        own->room = room;
    }
    record *added = &own->records[own->count++];
    added->seconds = at->epoch;
    for (int i = 0; i < 4; i++) added->q[i] = v[i + 1] / length;
    return NULL;
}

/* What follows a keyword at the start of a line, or NULL if the line starts otherwise. */
static const char *after(const char *line, const char *keyword)
{
    const size_t length = strlen(keyword);
    return strncmp(line, keyword, length) ? NULL : line + length + strspn(line + length, " ");
}

static const char *read_line(const char *line, yaw_orbex *file, progress *at)
{
    const char *rest;
    if (after(line, " ATT ")) return read_record(line, file, at);
    if ((rest = after(line, "## "))) return read_epoch(rest, at);
    if ((rest = after(line, " TIME_SYSTEM ")) && !after(rest, "GPS")) return "only GPS time is read";
    if ((rest = after(line, " FRAME_TYPE ")) && !after(rest, "ECEF")) return "only ECEF is read";
    if ((rest = after(line, " EPOCH_INTERVAL ")) && !read_numbers(rest, &file->interval, 1))
        return "EPOCH_INTERVAL is not a number";
    if (after(line, "-EPHEMERIS/DATA")) at->closed = 1;
    /* Passing over a damaged epoch line would give its records to the epoch before. */
    if (at->has_epoch && !at->closed && line[0] != '*' && line[strspn(line, " \t\r\n")])
        return "this is neither an epoch nor an ATT record";
    return NULL;
}

static const char *read_file(FILE *stream, yaw_orbex *file, unsigned long *number)
{
    char line[LINE_SIZE];
    progress at = {0, HUGE_VAL, 0, 0};
    while (fgets(line, sizeof line, stream)) {
        const char *text = line, *cause;
        if (++*number == 1) {
            text += 3 * (after(line, "\xEF\xBB\xBF") != NULL);
            if (!after(text, "%=ORBEX")) return "it is not a plain ORBEX file";
        }
        if (!strchr(line, '\n') && !feof(stream)) return "the line is too long, or is not text";
        if ((cause = read_line(text, file, &at))) return cause;
    }
    if (ferror(stream)) return "it cannot be read";
    if (!at.closed) return "the file is cut short: it has no -EPHEMERIS/DATA";
    if (!file->count) return "it holds no ATT record";
    if (!(file->interval > 0) || at.shortest_step < file->interval) file->interval = at.shortest_step;
    return NULL;
}

yaw_orbex *yaw_orbex_open(const char *path, char *message, size_t size)
{
    FILE *stream = path ? fopen(path, "rb") : NULL;
    yaw_orbex *file = calloc(1, sizeof *file);
    unsigned long number = 0;
    const char *cause = !stream ? "it cannot be opened" : !file ? "out of memory" : NULL;
    if (!cause) cause = read_file(stream, file, &number);
    if (stream) fclose(stream);
    if (!cause) return file;
    yaw_orbex_close(file);
    if (message && number) snprintf(message, size, "%s, line %lu: %s", path, number, cause);
    if (message && !number) snprintf(message, size, "%s: %s", path ? path : "no path", cause);
    return NULL;
}

void yaw_orbex_close(yaw_orbex *file)
{
    for (size_t i = 0; file && i < file->count; i++) free(file->satellites[i].records);
    free(file);
}

/* ---- Attitude ---- */

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void cross(const double a[3], const double b[3], double product[3])
{
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

/* The shorter great-circle path, whatever the signs of the two quaternions. */
static void slerp(const double a[4], const double b[4], double fraction, double q[4])
{
    const double cosine = dot(a, b) + a[3] * b[3], angle = acos(fmin(fabs(cosine), 1));
    double first = 1 - fraction, second = fraction;
    if (angle > 1e-6) {
        first = sin(first * angle) / sin(angle);
        second = sin(second * angle) / sin(angle);
    }
    for (int i = 0; i < 4; i++) q[i] = first * a[i] + copysign(second, cosine) * b[i];
}

static int quaternion_at(const yaw_orbex *file, const char *sat, double seconds, double q[4])
{
    if (!file || !sat || !isfinite(seconds)) return YAW_NO_ATTITUDE;
    const size_t index = index_of(file, sat);
    if (index == file->count) return YAW_NO_ATTITUDE;
    const series *own = &file->satellites[index];
    size_t low = 0, high = own->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (own->records[middle].seconds < seconds - SAME_TIME) low = middle + 1;
        else high = middle;
    }
    if (low == own->count) return YAW_NO_ATTITUDE;
    const record *next = &own->records[low];
    if (next->seconds <= seconds + SAME_TIME) {
        memcpy(q, next->q, sizeof next->q);
        return YAW_OK;
    }
    if (low == 0) return YAW_NO_ATTITUDE;
    const double length = next->seconds - next[-1].seconds;
    if (length > GAP_IN_INTERVALS * file->interval) return YAW_NO_ATTITUDE;
    slerp(next[-1].q, next->q, (seconds - next[-1].seconds) / length, q);
    return YAW_OK;
}

int yaw_orbex_axes(const yaw_orbex *file, const char *sat, double seconds, double axes[3][3])
{
    double q[4];
    if (quaternion_at(file, sat, seconds, q) != YAW_OK) return YAW_NO_ATTITUDE;
    const double w = q[0], x = q[1], y = q[2], z = q[3];
    const double rows[3][3] = {
        {1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)},
        {2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)},
        {2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)},
    };
    memcpy(axes, rows, sizeof rows);
    return YAW_OK;
}

int yaw_orbex_offset(const yaw_orbex *file, const char *sat, double seconds,
                     const double body[3], double earth_fixed[3])
{
    double axes[3][3];
    const double x = body[0], y = body[1], z = body[2];
    if (yaw_orbex_axes(file, sat, seconds, axes) != YAW_OK) return YAW_NO_ATTITUDE;
    for (int i = 0; i < 3; i++) earth_fixed[i] = x * axes[0][i] + y * axes[1][i] + z * axes[2][i];
    return YAW_OK;
}

/* The geodetic latitude is Bowring's, which is exact to rounding on the ground. */
static void north_and_west(const double place[3], double north[3], double west[3])
{
    const double polar = 1 - FLATTENING, e2 = 1 - polar * polar, p = hypot(place[0], place[1]);
    const double u = atan2(place[2], p * polar), s = sin(u), c = cos(u);
    const double latitude = atan2(place[2] + e2 / polar * EARTH_RADIUS * s * s * s,
                                  p - e2 * EARTH_RADIUS * c * c * c);
    const double longitude = atan2(place[1], place[0]);
    west[0] = sin(longitude);
    west[1] = -cos(longitude);
    west[2] = 0;
    north[0] = sin(latitude) * west[1];
    north[1] = -sin(latitude) * west[0];
    north[2] = cos(latitude);
}

/* `k` points from the satellite to the receiver: `side` is 1 at the one and -1 at the other. */
static void effective_dipole(const double x[3], const double y[3], const double k[3], double side,
                             double dipole[3])
{
    double turned[3];
    cross(k, y, turned);
    for (int i = 0; i < 3; i++) dipole[i] = x[i] - k[i] * dot(k, x) - side * turned[i];
}

int yaw_orbex_windup(const yaw_orbex *file, const char *sat, double seconds,
                     const double satellite[3], const double receiver[3], double *cycles)
{
    double axes[3][3], k[3], north[3], west[3], sending[3], receiving[3], normal[3];
    if (yaw_orbex_axes(file, sat, seconds, axes) != YAW_OK) return YAW_NO_ATTITUDE;
    for (int i = 0; i < 3; i++) k[i] = receiver[i] - satellite[i];
    const double distance = sqrt(dot(k, k));
    if (!(distance > 0 && isfinite(distance))) return YAW_NO_ATTITUDE;
    for (int i = 0; i < 3; i++) k[i] /= distance;
    north_and_west(receiver, north, west);
    effective_dipole(axes[0], axes[1], k, 1, sending);
    effective_dipole(north, west, k, -1, receiving);
    cross(sending, receiving, normal);
    const double part = atan2(dot(k, normal), dot(sending, receiving)) / TWO_PI;
    *cycles = part + round(*cycles - part);
    return YAW_OK;
}
