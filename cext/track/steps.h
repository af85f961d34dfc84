/* The steps that work on the tracker's state, file by file. Nothing here is public.
 *
 * Each file calls only those listed above it. report.c, tracker.c and watch.c, all public, come last, and
 * then those of site.h. */
#ifndef ET_STEPS_H
#define ET_STEPS_H

#include "state.h"

/* config.c */
int et_config_is_valid(const et_tracker_config *config);
/* clock.c */
int et_clock_is_outage(const et_tracker *t, float dt_s);
float et_clock_advance(et_tracker *t, float dt_s); /* returns the time by which targets have moved */
/* boxes.c */
void et_learn_agility(et_tracker *t); /* after the assignment */
void et_vote_class(et_target *target, et_index class_id);
int et_is_double(const et_tracker *t, et_index plot);
int et_stays_hidden(const et_tracker *t, const et_target *target);
/* models.c */
et_ellipse et_models_error(const et_tracker *t, const et_target *target, float offset_s);
void et_models_start(const et_tracker *t, const et_target *target, const et_plot *plot);
void et_models_predict(const et_tracker *t, const et_target *target, float offset_s, et_models *predicted);
et_gaussian et_models_mean(const et_models *models);
void et_models_adopt(const et_tracker *t, et_target *target, const et_plot *plot, const et_models *updated);
void et_models_interact(const et_tracker *t, const et_target *target, float scans); /* up to 1 */
void et_models_move(et_models *models, const float by[ET_STATES]);
et_ellipse et_plot_noise(const et_tracker *t, const et_target *target, const et_plot *plot);
/* recent.c */
void et_recent_start(const et_tracker *t, const et_target *target);
void et_recent_move(const et_tracker *t, const et_target *target, float dt_s, float dx,
                    float dy); /* as the fit did */
void et_recent_measure(const et_tracker *t, et_target *target, float dt_s, const et_box *seen,
                       float variance);
/* motion.c */
void et_motion_resize(const et_tracker *t, et_target *target, const et_plot *plot);
void et_motion_start(const et_tracker *t, et_target *target, const et_plot *plot);
void et_motion_start_from(const et_tracker *t, et_target *target, float x, float y, float ago_s);
void et_motion_predict(et_tracker *t, float dt_s);
void et_motion_gate(const et_tracker *t, const et_target *target, float since_s, float *gate_x,
                    float *gate_y);
float et_mean_gate(const et_tracker *t);                                             /* half-axis */
void et_motion_measure(const et_tracker *t, const et_index *tracks, et_index count); /* each by its plot */
void et_motion_shift(const et_tracker *t, et_target *target, float x, float y);
void et_motion_stop(const et_tracker *t, et_target *target, float x, float y);
void et_motion_remove_common(et_tracker *t);
void et_motion_hold(const et_tracker *t, et_target *target, const et_plot *region);
/* points.c */
void et_group_points(et_tracker *t);
/* merge.c */
void et_find_merges(et_tracker *t);
void et_keep_clear(et_tracker *t);
/* clutter.c. The updates follow the assignment. A density is false plots a frame in a unit of area. */
void et_clutter_update_scene(et_tracker *t);
void et_clutter_update_local(et_tracker *t);
float et_clutter_scene_density(const et_tracker *t, float least_area);
float et_clutter_local_density(const et_tracker *t, const et_target *target);
void et_count_plots_near(const et_tracker *t, const et_target *target, const et_box *at, float radius,
                         float counts[ET_ASSOCIATIONS]);
/* clutter_map.c. Without pictures it knows of none. */
void et_clutter_map_update(et_tracker *t); /* after the assignment */
float et_clutter_map_count(const et_tracker *t, const et_box *at,
                           float score); /* a frame, in about a tenth of the picture */
float et_clutter_map_density(const et_tracker *t, const et_box *at, float score);
/* doppler.c */
void et_follow_own_motion(float *vx, float *vy, float dx, float dy, float dt_s);
void et_doppler_check(const et_tracker *t, const et_target *target, const et_plot *plot, float dt_s);
/* Takes in the plot's Doppler as far as it fits, and returns its likelihood ratio against clutter. */
float et_doppler_measure(const et_tracker *t, const et_target *target, const et_plot *plot, et_gaussian *g);
/* likelihood.c */
float et_log(float x);
void et_likelihood_gates(et_tracker *t, float offset_s);
/* Of the plot being the track's. The target would lie `aside` from it, as in a group that shares it. */
float et_likelihood_ratio(const et_tracker *t, const et_target *target, const et_plot *plot,
                          const float aside[2]);
float et_likelihood_pair_score(const et_target *target, float ratio);
float et_highest_track_score(const et_tracker *t);
/* Returns the likelihood ratio, and leaves the track score alone. */
float et_likelihood_update(const et_tracker *t, et_target *target, const et_plot *plot, const float aside[2]);
int et_likelihood_miss(const et_tracker *t, et_target *target); /* 1 if the track is to be deleted */
void et_likelihood_measure(const et_tracker *t, et_target *target, const et_plot *plot);
int et_may_be_same_hull(const et_tracker *t, const et_target *ship, float dx, float dy); /* from it */
int et_likelihood_confirms(const et_tracker *t, et_target *target);
/* intake.c */
int et_box_from_corners(const float corners[4], et_box *box); /* 0 if they are invalid */
void et_take_detections(et_tracker *t, const et_detections *detections, const et_echoes *echoes);
/* unresolved.c */
void et_share_unresolved(et_tracker *t); /* and updates those tracks */
/* reappear.c */
int et_resume_lost(et_tracker *t, et_target *young); /* 1 if an older track goes on in its place */
/* scenery.c */
void et_note_travel(const et_tracker *t, et_target *target,
                    const et_box *seen); /* before the filter has it */
int et_has_moved(const et_tracker *t, const et_target *target);
int et_stands_out(const et_tracker *t, const et_target *target);
int et_has_faded(const et_tracker *t, const et_target *target);
void et_list_scenery(et_tracker *t);
int et_is_on_scenery(const et_tracker *t, const et_target *target, const et_box *box);
/* confirm.c */
void et_confirm_note_hit(const et_tracker *t, et_target *target, const et_plot *plot);
int et_confirm_passes(const et_tracker *t, et_target *target);
int et_confirm_is_due(const et_tracker *t, const et_target *target); /* with one more hit */
int et_confirm_fails(const et_tracker *t, const et_target *target);
/* lifecycle.c */
void et_sweep(et_tracker *t); /* removes the tracks that have ended */
void et_clear_reported_ends(et_tracker *t);
void et_end_unseen(et_tracker *t, float limit_s);
void et_activate(et_tracker *t, et_target *target);
void et_end_track(et_tracker *t, et_target *target);
/* pairs.c */
void et_pair_plots(et_tracker *t); /* again, after the predictions have moved */
/* flashes.c */
void et_flashes_move(et_tracker *t, float dt_s);
void et_note_flashes(et_tracker *t);
void et_confirm_flashes(et_tracker *t);
/* sight.c */
void et_hold_by_looks(et_tracker *t, const et_view *view);
void et_start_look(et_tracker *t, const et_view *view, et_target *target);
void et_learn_looks(et_tracker *t, const et_view *view);
/* reacquire.c. Both follow the assignment. */
int et_align_pattern(et_tracker *t); /* 1 if it moved the tracks */
void et_reacquire(et_tracker *t, const et_view *view);

#endif
