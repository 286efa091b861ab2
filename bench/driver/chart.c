/* Draws our time over each peer's as SVG. The bars grow from 1.0 on a
 * logarithmic axis, so that twice as fast and twice as slow look alike. */
#include <math.h>

#include "bench.h"

enum { WIDTH = 840, LEFT = 170, RIGHT = 800, TOP = 104, BAR = 10, GAP = 8, BOTTOM = 30 };

/* The first four stay distinct to colour-blind readers. */
static const char *const colours[MAX_ALLOCATORS] = {
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#999999", "#56b4e9",
    "#d55e00", "#332288", "#882255", "#999933", "#44aa99", "#000000", "#aa4499", "#117733"};

struct chart {
    FILE *file;
    size_t peers[MAX_ALLOCATORS], peer_count, row_count;
    struct row {
        const char *name;
        double ratios[MAX_ALLOCATORS];
    } rows[MAX_WORKLOADS + 2];
    int least, most; /* the axis, in powers of two */
};

/* glibc and the hardened builds would double the chart's height, so they
 * appear only in a run with no other peer. */
static void choose_peers(struct chart *chart, const struct bench *bench)
{
    for (int all = 0; all <= 1 && !chart->peer_count; all++)
        for (size_t a = 0; a < bench->allocator_count; a++)
            if (is_peer(bench, a) && (all || a < GLIBC || a > SNMALLOC_CHECKS))
                chart->peers[chart->peer_count++] = a;
}

static void collect(struct chart *chart, const struct bench *bench)
{
    choose_peers(chart, bench);
    /* The two rows after the workloads are the `all` mean and the median. */
    for (size_t w = 0; w < bench->workload_count + 2; w++) {
        const struct workload *workload = w < bench->workload_count ? &bench->workloads[w] : NULL;
        bool mean = w == bench->workload_count;
        if (workload && !compared_with_peers(workload))
            continue;
        struct row *row = &chart->rows[chart->row_count++];
        row->name = workload ? workload->name : mean ? "geometric mean" : "median";
        for (size_t p = 0; p < chart->peer_count; p++) {
            size_t a = chart->peers[p];
            row->ratios[p] = workload ? ratio_to_peer(workload, OURS, a)
                             : mean   ? geometric_mean(bench, OURS, a, false)
                                      : median_ratio(bench, OURS, a);
            /* A little more, for the figure at the bar's end. */
            chart->least = (int)fmin(chart->least, floor(log2(row->ratios[p]) - 0.4));
            chart->most = (int)fmax(chart->most, ceil(log2(row->ratios[p]) + 0.4));
        }
    }
}

static double x_of(const struct chart *chart, double ratio)
{
    return LEFT + (log2(ratio) - chart->least) / (chart->most - chart->least) * (RIGHT - LEFT);
}

static void box(FILE *file, double x, double y, double width, double height, const char *colour)
{
    fprintf(file, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'/>\n", x, y, width,
            height, colour);
}

static void label(FILE *file, double x, double y, int size, const char *anchor, const char *text)
{
    fprintf(file, "<text x='%.1f' y='%.1f' font-size='%d' text-anchor='%s'>", x, y, size, anchor);
    for (; *text; text++)
        fprintf(file, *text == '&' || *text == '<' ? "&#%d;" : "%c", *text);
    fputs("</text>\n", file);
}

static void draw_axis(const struct chart *chart, double bottom)
{
    for (int power = chart->least; power <= chart->most; power++) {
        char text[32];
        double x = x_of(chart, exp2(power));
        snprintf(text, sizeof text, power < 0 ? "1/%.0f" : power ? "%.0f" : "%.1f", exp2(fabs((double)power)));
        box(chart->file, x - 0.5, TOP, 1, bottom - TOP, "#dddddd");
        label(chart->file, x, TOP - 6, 12, "middle", text);
        label(chart->file, x, bottom + 16, 12, "middle", text);
    }
}

static void draw_row(const struct chart *chart, const struct row *row, double y)
{
    double one = x_of(chart, 1);
    label(chart->file, LEFT - 14, y + chart->peer_count * BAR / 2.0 + 4, 13, "end", row->name);
    for (size_t p = 0; p < chart->peer_count; p++, y += BAR) {
        char text[32];
        if (isnan(row->ratios[p]))
            continue;
        double x = x_of(chart, row->ratios[p]);
        snprintf(text, sizeof text, "%.2f", row->ratios[p]);
        box(chart->file, fmin(x, one), y, fabs(x - one), BAR - 1, colours[p]);
        label(chart->file, x < one ? x - 4 : x + 4, y + BAR - 2, 10, x < one ? "end" : "start", text);
    }
}

void draw_chart(const struct bench *bench, FILE *file)
{
    struct chart chart = {file, .least = -1, .most = 1};
    collect(&chart, bench);
    double pitch = chart.peer_count * BAR + GAP, bottom = TOP + chart.row_count * pitch;

    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%.0f' viewBox='0 0 %d %.0f'"
            " font-family='Helvetica, Arial, sans-serif' fill='#222222'>\n",
            WIDTH, bottom + BOTTOM, WIDTH, bottom + BOTTOM);
    box(file, 0, 0, WIDTH, bottom + BOTTOM, "#ffffff");
    label(file, LEFT, 28, 17, "start", "HeapAlloc's time divided by each peer's");
    label(file, LEFT, 48, 12, "start", "Left of the line at 1.0, k32mem is faster. Logarithmic scale.");
    for (size_t p = 0; p < chart.peer_count; p++) {
        double x = LEFT + p * fmin(110, (RIGHT - LEFT) / (double)chart.peer_count);
        box(file, x, 62, 12, 12, colours[p]);
        label(file, x + 17, 72, 13, "start", bench->allocators[chart.peers[p]].name);
    }
    for (size_t r = 0; r < chart.row_count; r += 2)
        box(file, 20, TOP + r * pitch, RIGHT - 20, pitch, "#f6f6f6");
    draw_axis(&chart, bottom);
    for (size_t r = 0; r < chart.row_count; r++)
        draw_row(&chart, &chart.rows[r], TOP + r * pitch + GAP / 2);
    box(file, 20, bottom - 2 * pitch, RIGHT - 20, 1, "#888888");
    box(file, x_of(&chart, 1) - 0.75, TOP, 1.5, bottom - TOP, "#222222");
    fputs("</svg>\n", file);
}
