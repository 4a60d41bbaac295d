/* A binary tree cut into groups of four levels, to be walked a group at a time. */
#ifndef GICA_GROUPS_H
#define GICA_GROUPS_H

#include "common/kernel.h"

#define LEAF 0x80000000u

typedef struct {
    uint64_t ranks; /* four bits for each of the 16 exits: its place among the group's targets */
    uint32_t first_target;
    uint32_t inner; /* a bit for each node, by heap number, that has children */
} group;

typedef struct {
    uint32_t *paths; /* of each leaf, from the top bit down */
    group *groups;   /* in preorder */
    uint32_t *targets; /* a group's number, or LEAF + a leaf's */
    uint32_t group_count, target_count;
} grouped_tree;

/* Takes the depths of two or more leaves from left to right. Returns 0 or an error code;
 * call groups_free in either case. */
int groups_build(grouped_tree *tree, u8s depths);
void groups_free(grouped_tree *tree);

INLINE uint32_t target_of(const grouped_tree *tree, const group *g, int exit)
{
    return tree->targets[g->first_target + (g->ranks >> 4 * exit & 15)];
}

#endif
