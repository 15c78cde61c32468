// Go's assembler lacks these instructions on two doubles. Each sets register d to n op m, by number.
#define VECTOR(code, n, m, d) WORD $(code | (m)<<16 | (n)<<5 | (d))

#define FADD2(n, m, d) VECTOR(0x4E60D400, n, m, d)
#define FSUB2(n, m, d) VECTOR(0x4EE0D400, n, m, d)
#define FMUL2(n, m, d) VECTOR(0x6E60DC00, n, m, d)
#define FMAX2(n, m, d) VECTOR(0x4E60F400, n, m, d)
#define FMIN2(n, m, d) VECTOR(0x4EE0F400, n, m, d)

// All ones in each lane where n >= m.
#define FCMGE2(n, m, d) VECTOR(0x6E60E400, n, m, d)

// The sum of n's two lanes, and the sum of m's.
#define FADDP2(n, m, d) VECTOR(0x6E60D400, n, m, d)

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16
