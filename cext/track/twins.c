/* Two boats may be in one echo from the first scan on. Cameras that keep seeing a second bearing beside a
 * track start a twin on it, at the same range.
 *
 * One large hull can give two bearings as well, so the decision is deferred. A twin only follows its host,
 * and takes no plot that another track wants, until it has had several of its own. */
#include "site.h"

/* All empirical. */
#define DOUBLED_SHARE 0.1f /* more of the looks than this must show a second bearing, */
#define DOUBLED_S 0.2f     /* until they are this far ahead. */
#define MEMORY_S 2.0f /* They get no further ahead than this, and a twin ends when they are as far behind */
#define LEAST_APART 0.5f /* of merge_distance, between the two, */
#define MOST_APART 1.5f
#define LEAST_RANGE 5      /* and from the camera: nearer, any hull gives several bearings */
#define QUIET_CLUTTER 2.0f /* a camera with more unexplained bearings in a look has no say */
#define ASIDE_GAIN 0.2f    /* of one look, in the twin's place beside its host */
#define RESOLVED_CELLS 2   /* of a sensor's own merge_distance, from which it surely gives two plots */
#define COMPANY_CELLS 3    /* of merge_distance, within which another track keeps a host company */
#define STEADY_CELLS 0.25f /* of it, within which the second bearing must come again, */
#define LOOSE_CELLS 1      /* or once it has a twin */
#define OWN_PLOTS 2        /* make a twin a track like any other */
#define TWIN_QUALITY 0.5f  /* of its host's */

/* Of the way from host to twin. The host's is the nearer bearing, so the echo is anywhere up to half way. */
#define ECHO_SHARE 0.25f

static et_index twin_of(const et_site *site, et_index host)
{
    for (et_index i = host + 1; i < site->track_count; i++)
        if (site->tracker->targets[i].is_twin && site->tracks[i].host_id == site->tracks[host].id) return i;
    return ET_NONE;
}

static et_index host_of(const et_site *site, et_index twin)
{
    et_index host = twin - 1;
    while (host >= 0 && site->tracks[host].id != site->tracks[twin].host_id) host--;
    return host;
}

static void shift_host(et_site *site, et_index host, float share)
{
    const et_site_track *track = &site->tracks[host];
    et_motion_shift(site->tracker, &site->tracker->targets[host], share * track->aside_x,
                    share * track->aside_y);
}

static void follow(et_site *site, et_index host_index, et_index twin_index)
{
    et_tracker *t = site->tracker;
    const et_target *host = &t->targets[host_index];
    et_target *twin = &t->targets[twin_index];
    twin->fit = host->fit, twin->box = host->box, twin->since_s = host->since_s;
    twin->track_score = host->track_score, twin->hits = host->hits, twin->misses = host->misses;
    twin->state = host->state == ET_COASTING ? ET_COASTING : ET_ACTIVE;
    twin->quality = TWIN_QUALITY * host->quality;
    *et_models_of(t, twin) = *et_models_of(t, host);
    et_models_of(t, twin)->is_loose = 1;
    et_motion_shift(t, twin, site->tracks[host_index].aside_x, site->tracks[host_index].aside_y);
    for (et_index sensor = 0; sensor < site->sensor_count; sensor++)
        *et_hold_of(site, twin_index, sensor) = *et_hold_of(site, host_index, sensor);
}

/* A bearing beside a track's own. Its place is counted from that one, so that a camera's bias cancels. */
typedef struct {
    et_plot *plot; /* or NULL */
    float aside_x, aside_y;
    float change; /* from where the last ones lay */
} second_bearing;

static const second_bearing NO_SECOND = {NULL, 0, 0, ET_MAX_SCORE};

/* A track hard by the camera has so wide a gate that it takes any spare bearing, if only weakly. */
static int is_unclaimed(const et_tracker *t, const et_site_look *look, const et_plot *plot)
{
    const et_index row = t->matching.columns[plot - t->plots].row;
    if (row == ET_NONE) return 1;
    const et_box *owner = &t->targets[row].box;
    return plot->score < 0.5f &&
           et_distance(owner->x - look->x, owner->y - look->y) < LEAST_RANGE * t->config.merge_distance;
}

static second_bearing find_second(const et_site *site, const et_site_look *look, et_index track,
                                  et_index twin)
{
    const et_tracker *t = site->tracker;
    const float own = t->plots[t->matching.rows[track].column].box.x, cell = t->config.merge_distance;
    const float dx = t->targets[track].box.x - look->x, dy = t->targets[track].box.y - look->y;
    const float range = et_distance(dx, dy);
    second_bearing best = NO_SECOND;
    for (et_plot *plot = t->plots; plot < t->plots + t->plot_count && range >= LEAST_RANGE * cell; plot++) {
        const float angle = et_turn(plot->box.x - own), apart = fabsf(angle) * range;
        const float x = angle * dy, y = -angle * dx;
        const float change = et_distance(x - site->tracks[track].aside_x, y - site->tracks[track].aside_y);
        const int is_free =
            twin == ET_NONE ? is_unclaimed(t, look, plot) : plot - t->plots == t->matching.rows[twin].column;
        if (is_free && apart > LEAST_APART * cell && apart < MOST_APART * cell && change < best.change)
            best = (second_bearing){plot, x, y, change};
    }
    return best;
}

/* Then the second bearing is most likely that one's. */
static int has_neighbour(const et_tracker *t, const et_target *host)
{
    for (const et_target *other = t->targets; other < t->targets + t->target_count; other++)
        if (other != host && other->number != 0 &&
            et_distance(other->box.x - host->box.x, other->box.y - host->box.y) <
                COMPANY_CELLS * t->config.merge_distance)
            return 1;
    return 0;
}

static void start_twin(et_site *site, const et_target *host)
{
    et_tracker *t = site->tracker;
    t->stage = ET_IDLE;
    if (et_tracker_start(t, host->box.x, host->box.y, host->w, host->h) < 0) return;
    et_match_holds(site);
    t->targets[t->target_count - 1].is_twin = 1;
    site->tracks[t->target_count - 1].host_id = host->id;
}

void et_seek_twin(et_site *site, const et_site_look *look, et_index host)
{
    const et_tracker *t = site->tracker;
    const et_sensor_memory *camera = &site->sensors[look->sensor];
    et_site_track *track = &site->tracks[host];
    if (t->targets[host].number == 0 || t->targets[host].is_twin || camera->unexplained > QUIET_CLUTTER)
        return;
    const et_index twin = twin_of(site, host);
    const int is_twinned = twin != ET_NONE, is_seen = t->matching.rows[host].column != ET_NONE;
    if (!is_seen && !(is_twinned && t->matching.rows[twin].column != ET_NONE)) return;
    const second_bearing second = is_seen ? find_second(site, look, host, twin) : NO_SECOND;
    /* Clutter turns up anywhere. A second boat stays where it was. */
    const int is_doubled =
        second.change < (is_twinned ? LOOSE_CELLS : STEADY_CELLS) * t->config.merge_distance;
    track->doubled_s = et_clamp(track->doubled_s + camera->period_s * ((float)is_doubled - DOUBLED_SHARE),
                                -MEMORY_S, MEMORY_S);
    const float gain = is_doubled ? ASIDE_GAIN : (float)(second.plot && !is_twinned);
    track->aside_x += gain * (second.aside_x - track->aside_x);
    track->aside_y += gain * (second.aside_y - track->aside_y);
    if (!is_doubled) return;
    if (!is_twinned && (track->doubled_s < DOUBLED_S || has_neighbour(t, &t->targets[host]))) return;
    if (!is_twinned) start_twin(site, &t->targets[host]);
    second.plot->score = 1;
}

static int has_own_plot(const et_tracker *t, const et_target *twin, const et_target *host)
{
    const et_box *at = twin->plot == ET_NONE ? NULL : &t->plots[twin->plot].box;
    return at && !et_may_be_same_hull(t, host, at->x - host->box.x, at->y - host->box.y);
}

/* Whether this look would have shown the twin apart from its host. */
static int could_resolve(const et_site *site, const et_site_look *look, const et_target *twin,
                         const et_target *host)
{
    return look && host->plot != ET_NONE && et_covers(site, look, twin) &&
           et_distance(twin->box.x - host->box.x, twin->box.y - host->box.y) >
               RESOLVED_CELLS * site->sensors[look->sensor].config.merge_distance;
}

/* One echo of the two lies between them, so the host stands there while it takes the plot in. */
void et_share_with_twins(et_site *site, const et_site_look *look)
{
    const et_tracker *t = site->tracker;
    for (et_index i = 0; i < site->track_count; i++) {
        const et_index host = t->targets[i].is_twin ? host_of(site, i) : ET_NONE;
        if (host == ET_NONE || t->targets[i].plot != ET_NONE ||
            could_resolve(site, look, &t->targets[i], &t->targets[host]))
            continue;
        shift_host(site, host, ECHO_SHARE);
        site->tracks[host].is_shifted = 1;
    }
}

void et_move_twins(et_site *site, const et_site_look *look)
{
    et_tracker *t = site->tracker;
    int any_ended = 0;
    for (et_index i = 0; i < site->track_count; i++) {
        if (site->tracks[i].is_shifted) shift_host(site, i, -ECHO_SHARE);
        site->tracks[i].is_shifted = 0;
    }
    for (et_index i = site->track_count - 1; i >= 0; i--) {
        et_target *twin = &t->targets[i];
        if (!twin->is_twin) continue;
        const et_index host = host_of(site, i);
        if (host == ET_NONE || site->tracks[host].doubled_s <= -MEMORY_S) {
            et_end_track(t, twin);
            any_ended = 1;
            continue;
        }
        if (has_own_plot(t, twin, &t->targets[host]))
            site->tracks[i].own_plots++;
        else if (could_resolve(site, look, twin, &t->targets[host]))
            site->tracks[host].doubled_s -= site->sensors[look->sensor].period_s;
        twin->is_twin = site->tracks[i].own_plots < OWN_PLOTS;
        if (twin->is_twin)
            follow(site, host, i);
        else
            site->tracks[host].doubled_s = -MEMORY_S;
    }
    if (!any_ended) return;
    et_sweep(t);
    et_match_holds(site);
}
