// Arguments overlap in every way that their contract allows.
// expect under_bytes: violated
// expect beside_bytes: proved
// expect bridged: violated
// expect unbridged: proved
// expect in_linked_row: violated
// expect beside_linked_row: proved
// expect in_linked_struct: violated
// expect read_by_bytes: violated
//@ requires \valid(p) && \valid(bytes + (0 .. 7)); ensures under_bytes: *p == \old(*p);
void mark(int *p, char *bytes) { bytes[0] = 1; }

/*@ requires \valid(p) && \valid(bytes + (0 .. 7)) && \separated(p, bytes + (0 .. 7));
    ensures beside_bytes: *p == \old(*p); */
void mark_apart(int *p, char *bytes) { bytes[0] = 1; }

//@ predicate Row(int *p) = \valid(p + (0 .. 1));

/*@ requires Row(p) && Row(q) && Row(r) && \separated(p + (0 .. 1), q + (0 .. 1));
    ensures bridged: p[1] == \old(p[1]) || q[0] == \old(q[0]); */
void set_two(int *p, int *q, int *r) { r[0] = r[1] = 1; }

/*@ requires Row(p) && Row(q) && Row(r) && \separated(p + (0 .. 1), q + (0 .. 1));
    ensures unbridged: p[1] == \old(p[1]) || q[0] == \old(q[0]); */
void set_one(int *p, int *q, int *r) { r[0] = 1; }

struct vector { int *items; };

/*@ requires \valid(v) && \valid(v->items + (0 .. 3)) && \valid(out);
    ensures in_linked_row: *out == \old(*out); */
void set_item(struct vector *v, int *out) { v->items[1] = 1; }

/*@ requires \valid(v) && \valid(v->items + (0 .. 3)) && \valid(out) && \separated(v->items + (0 .. 3), out);
    ensures beside_linked_row: *out == \old(*out); */
void set_item_apart(struct vector *v, int *out) { v->items[1] = 1; }

struct pair { int a, b; };
struct holder { struct pair *pair; };

//@ requires \valid(h) && \valid(h->pair) && \valid(out); ensures in_linked_struct: *out == \old(*out);
void set_member(struct holder *h, int *out) { h->pair->b = 1; }

// Memory that was never written is read at two widths, in another order by an engine than by the replay.
/*@ requires \valid(bytes + (0 .. 1)) && \valid(p);
    ensures read_by_bytes: bytes[1] == \old(bytes[1]) || *p == \old(*p); */
void set_word(unsigned char *bytes, int *p) { *p = 3; }
