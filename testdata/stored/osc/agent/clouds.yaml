osc_generated: {}
clouds: {}
