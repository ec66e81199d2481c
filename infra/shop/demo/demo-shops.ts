type DemoProduct = [sku: string, name: string, price: string, stock: number, description: string];

/** Three sellers, who get the ids 1 to 3, and so one shard each. The first product of each is featured. */
export const demoShops: { name: string; email: string; category: string; products: DemoProduct[] }[] = [
  {
    name: 'Demo Loom Works',
    email: 'looms@demo.example',
    category: 'Looms',
    products: [
      [
        'LOOM-TABLE',
        'Table loom',
        '389.00',
        6,
        'Four shafts in beech, 60 cm wide. It folds flat with the warp on.',
      ],
      ['LOOM-FRAME', 'Frame loom', '34.50', 40, 'For small tapestries and first attempts.'],
      ['LOOM-INKLE', 'Inkle loom', '79.90', 15, 'Weaves bands and straps up to 2.5 m long.'],
      ['LOOM-FLOOR', 'Floor loom', '2450.00', 0, 'Eight shafts and ten treadles. Built to order.'],
    ],
  },
  {
    name: 'Demo Yarn Mill',
    email: 'yarn@demo.example',
    category: 'Yarn',
    products: [
      ['YARN-INDIGO', 'Indigo linen', '12.90', 200, '100 g of wet-spun linen, dyed in the vat.'],
      ['YARN-ECRU', 'Écru cotton warp', '8.40', 350, 'A strong 12/6 twist on a 250 g cone.'],
      ['YARN-MERINO', 'Madder merino', '15.75', 120, 'Two-ply lace weight in brick red.'],
      ['YARN-SILK', 'Bouclé silk', '27.00', 35, '50 g of looped silk for textured wefts.'],
    ],
  },
  {
    name: 'Demo Tool Shed',
    email: 'tools@demo.example',
    category: 'Tools',
    products: [
      ['TOOL-SHUTTLE', 'Boat shuttle', '29.00', 60, 'Maple, closed bottom, with one bobbin.'],
      ['TOOL-HOOK', 'Threading hook', '4.95', 500, 'Brass, for heddles and reeds.'],
      ['TOOL-WINDER', 'Bobbin winder', '96.00', 12, 'Hand-cranked, with a table clamp.'],
      ['TOOL-BOARD', 'Warping board', '64.00', 18, 'Measures warps up to 9 m.'],
    ],
  },
];
