#include "decoder/batch.h"

#include <float.h>
#include <math.h>

STF_INLINE size_t site_of(const stf_batch *self, size_t cell) {
    return self->per_copy ? self->decoder->code->copy_of_cell[cell] : cell;
}

stf_status stf_batch_plan(stf_batch *self, stf_decoder *decoder, bool per_copy) {
    stf_pool *pool = &decoder->object.pool;
    const stf_code *code = decoder->code;
    self->decoder = decoder;
    self->per_copy = per_copy;
    self->sites = stf_sites(code, per_copy);
    STF_ALLOCATE(pool, self->h, self->sites * decoder->params.rx * code->tx);
    STF_ALLOCATE(pool, self->y, code->cells * decoder->params.rx);
    STF_ALLOCATE(pool, self->gram, self->sites * code->tx * code->tx);
    STF_ALLOCATE(pool, self->matched, 2 * code->cells * code->tx);
    STF_ALLOCATE(pool, self->share, code->cells);
    size_t *seen;
    STF_ALLOCATE(pool, seen, self->sites);
    for (size_t cell = 0; cell < code->cells; cell++)
        self->share[cell] = 1 / (float)++seen[site_of(self, cell)];
    return STF_OK;
}

/* Adds a sample's size to a total, which a NaN or an infinity then stays in. */
STF_INLINE vcomplex weigh(vfloat *total, vcomplex sample) {
    *total += vabs(sample.re) + vabs(sample.im);
    return sample;
}

/* A site's channel is a running mean, which stays exact where the channel is flat. Returns
 * the total size of the samples. */
STF_INLINE vfloat gather(stf_batch *self, const stf_job *job, size_t first, size_t tx, size_t rx) {
    const stf_frame *frame = self->decoder->frame;
    const size_t cells = frame->code->cells, n = frame->subcarriers;
    vfloat total = {0};
    vint changed = {0};
    for (size_t cell = 0; cell < cells; cell++) {
        const vplace y_at = vlocate(frame, first, cell, rx);
        for (size_t r = 0; r < rx; r++)
            self->y[cell * rx + r] = weigh(&total, vfetch(job->rx_grid + r * n, &y_at));

        const vplace h_at = {{voffsets(frame, first, cell, rx * tx)}, y_at.adjacent};
        const size_t site = site_of(self, cell);
        vcomplex *h = self->h + site * rx * tx;
        const float share = self->share[cell];
        if (share == 1) {
            for (size_t i = 0; i < rx * tx; i++)
                h[i] = weigh(&total, vfetch(job->channel + i * n, &h_at));
            continue;
        }
        for (size_t i = 0; i < rx * tx; i++) {
            const vcomplex next = vfetch(job->channel + i * n, &h_at);
            changed |= (next.re != h[i].re) | (next.im != h[i].im);
            h[i].re += (next.re - h[i].re) * share;
            h[i].im += (next.im - h[i].im) * share;
            weigh(&total, h[i]);
        }
    }
    self->flat = !vany(changed);
    return total;
}

STF_INLINE void correlate(stf_batch *self, vfloat scale, size_t tx, size_t rx) {
    for (size_t site = 0; site < self->sites; site++) {
        vcomplex *h = self->h + site * rx * tx;
        vfloat *q = self->gram + site * tx * tx;
        for (size_t i = 0; i < rx * tx; i++)
            h[i] = vscale(h[i], scale);
        for (size_t a = 0; a < tx; a++) {
            for (size_t b = 0; b <= a; b++) {
                vcomplex sum = {0};
                for (size_t r = 0; r < rx; r++)
                    sum = vadd_conjugate_product(sum, h[r * tx + a], h[r * tx + b]);
                q[b * tx + a] = sum.im;
                q[a * tx + b] = sum.re;
            }
        }
    }
    for (size_t cell = 0; cell < self->decoder->code->cells; cell++) {
        const vcomplex *h = self->h + site_of(self, cell) * rx * tx;
        for (size_t a = 0; a < tx; a++) {
            vcomplex sum = {0};
            for (size_t r = 0; r < rx; r++)
                sum = vadd_conjugate_product(sum, h[r * tx + a],
                                             vscale(self->y[cell * rx + r], scale));
            self->matched[2 * (cell * tx + a)] = sum.re;
            self->matched[2 * (cell * tx + a) + 1] = sum.im;
        }
    }
}

STF_INLINE bool load(stf_batch *self, const stf_job *job, size_t first, size_t tx, size_t rx) {
    const vfloat total = gather(self, job, first, tx, rx);
    if (!vall(vis_finite(total)))
        return false;
    const vfloat mean = total / (float)(self->decoder->code->cells * rx * (tx + 1));
    const vint exponent = (vint)vmin(vmax(mean, vsplat(FLT_MIN)), vsplat(1e38F)) & 0x7f800000;
    const vfloat scale = (vfloat)(0x7f000000 - exponent);
    correlate(self, scale, tx, rx);

    const double sigma = sqrt(job->n0 / 2);
    const vfloat deviation = scale * (sigma < FLT_MAX ? (float)sigma : FLT_MAX);
    self->noise = vmin(vmax(deviation * deviation, vsplat(1e-20F)), vsplat(1e20F));
    return true;
}

bool stf_batch_load(stf_batch *self, const stf_job *job, size_t first) {
    const size_t tx = self->decoder->code->tx, rx = self->decoder->params.rx;
    /* The commonest sizes get loops of known length. */
    if (tx == 2 && rx == 1)
        return load(self, job, first, 2, 1);
    if (tx == 2 && rx == 2)
        return load(self, job, first, 2, 2);
    return load(self, job, first, tx, rx);
}
