#pragma once
/* Only the hints that spin loops use. */
#define _mm_pause() ((void)0)
#define _mm_mfence() __sync_synchronize()
#define _mm_lfence() __sync_synchronize()
#define _mm_sfence() __sync_synchronize()
