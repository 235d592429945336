/* Satellite attitude from an ORBEX file of yaw-plugins, for engines in C, C++ or Fortran.
 *
 * C99, with no dependency but the maths library. Lengths are metres, vectors are Earth-fixed, and
 * times are GPS seconds since 1980-01-06: week * 604800 + seconds of the week. Only
 * `yaw_orbex_add` changes an open file, so threads may share it after that.
 */
#ifndef YAW_ORBEX_H
#define YAW_ORBEX_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct yaw_orbex yaw_orbex;

/* YAW_NO_ATTITUDE: the file lacks the satellite, or the time lies in a gap, outside the file, or
 * between records that are too far apart for the motion. The outputs are then left as they were.
 * A time up to 0.2 s before a record is always served, as that of its signal's transmission. */
enum { YAW_OK = 0, YAW_NO_ATTITUDE = 1 };

/* Read a whole plain-text file. On failure, return NULL and put the line and the cause into
 * `message`, which holds `size` bytes and may be NULL. */
yaw_orbex *yaw_orbex_open(const char *path, char *message, size_t size);

/* Read a further file, such as the next day's, into the same handle. Of two records of one time
 * the later file's is used. On failure the handle is as it was, and `message` says why. */
int yaw_orbex_add(yaw_orbex *file, const char *path, char *message, size_t size);

void yaw_orbex_close(yaw_orbex *file);

/* The satellites, counted from 0. The name lives as long as the handle; NULL is past the end. */
size_t yaw_orbex_satellite_count(const yaw_orbex *file);
const char *yaw_orbex_satellite(const yaw_orbex *file, size_t index);

/* The times of a satellite's first and last record, or of anyone's if `sat` is NULL. */
int yaw_orbex_span(const yaw_orbex *file, const char *sat, double *first, double *last);

/* YAW_UNMARKED: the file is another program's, and says nothing of this. */
enum { YAW_UNMARKED = -1, YAW_UNRELIABLE = 0, YAW_RELIABLE = 1 };

/* Whether the attitude can be relied on, and its regime, such as "nominal" or "post_shadow"; "" if
 * the file is unmarked. Between records it is reliable only if both are. Either may be NULL. */
int yaw_orbex_flags(const yaw_orbex *file, const char *sat, double seconds, int *reliability,
                    const char **regime);

/* The body's X, Y and Z as the rows of `axes`. `sat` is like "G25". */
int yaw_orbex_axes(const yaw_orbex *file, const char *sat, double seconds, double axes[3][3]);

/* An antenna offset in body axes, as ANTEX gives it, turned into Earth-fixed axes. */
int yaw_orbex_offset(const yaw_orbex *file, const char *sat, double seconds,
                     const double body[3], double earth_fixed[3]);

/* The wind-up (Wu et al. 1993) toward a level receiver antenna whose X points north. Add it to the
 * modelled phase. On entry `cycles` holds this link's previous value, or 0 at the start of a pass;
 * whole turns are counted from it, so call at least every five minutes. */
int yaw_orbex_windup(const yaw_orbex *file, const char *sat, double seconds,
                     const double satellite[3], const double receiver[3], double *cycles);

#ifdef __cplusplus
}
#endif

#endif
