/* It has no guard: each inclusion follows NDEBUG anew. */
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) __heddle_assert((__VA_ARGS__), #__VA_ARGS__)
#endif
#define static_assert _Static_assert
void __heddle_assert(_Bool, const char *);
