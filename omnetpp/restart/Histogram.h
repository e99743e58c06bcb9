// A weighted histogram that needs no range in advance and no heap, so it can lie in shared memory.
#ifndef ARRIVAL_BRIDGE_RESTART_HISTOGRAM_H
#define ARRIVAL_BRIDGE_RESTART_HISTOGRAM_H

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

namespace arrivalbridge::restart {

// Bins are a power of two wide and begin at multiples of their width, so two histograms merge
// exactly, and whole numbers keep their own bins while they span less than BINS.
class Histogram {
  public:
    struct Bin {
        double edge;   // the lower one
        double weight; // of this bin
        double tail;   // of this bin and all higher ones
    };

    // `value` is finite.
    void add(double value, double weight)
    {
        if (!(value >= lowest_ && value <= highest_))
            widen(value);
        weights_[slot(index(value))] += weight;
    }

    void add(const Histogram &other)
    {
        coarsen(std::min(scale_, other.scale_));
        for (const Bin &bin : other.bins())
            add(bin.edge, bin.weight);
    }

    // Those that are not empty, in rising order.
    std::vector<Bin> bins() const
    {
        std::vector<Bin> found;
        if (lowest_ > highest_)
            return found;
        double tail = 0;
        for (int64_t i = index(highest_), last = index(lowest_); i >= last; i--)
            if (double weight = weights_[slot(i)]; weight > 0)
                found.push_back({i / scale_, weight, tail += weight});
        std::reverse(found.begin(), found.end());
        return found;
    }

    // The weight of the bins from the one that holds `value` upwards.
    double tail(double value) const
    {
        for (const Bin &bin : bins())
            if (bin.edge + width() > value)
                return bin.tail;
        return 0;
    }

    double total() const { return tail(-INFINITY); }
    double width() const { return 1 / scale_; }

  private:
    static constexpr int64_t BINS = 4096;

    int64_t index(double value) const { return static_cast<int64_t>(std::floor(value * scale_)); }
    static size_t slot(int64_t index) { return static_cast<uint64_t>(index) % BINS; }

    void widen(double value)
    {
        double lowest = std::min(lowest_, value), highest = std::max(highest_, value);
        double scale = scale_;
        while (std::max(-lowest, highest) * scale > 0x1p52 ||
               std::floor(highest * scale) - std::floor(lowest * scale) >= BINS)
            scale /= 2;
        coarsen(scale);
        lowest_ = lowest;
        highest_ = highest;
    }

    void coarsen(double scale)
    {
        if (scale == scale_)
            return;
        std::vector<Bin> old = bins();
        weights_.fill(0);
        scale_ = scale;
        for (const Bin &bin : old)
            weights_[slot(index(bin.edge))] += bin.weight;
    }

    double scale_ = 0x1p80; // bins for each unit
    double lowest_ = INFINITY;
    double highest_ = -INFINITY;
    std::array<double, BINS> weights_{};
};

} // namespace arrivalbridge::restart

#endif
